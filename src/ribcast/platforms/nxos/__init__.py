"""Cisco NX-OS."""

NAMES = ("nxos",)
ALIASES = ("nx-os", "nxos_ssh", "cisco_nxos")
