"""Juniper Junos."""

NAMES = ("junos",)
ALIASES = ("juniper", "juniper_junos")
