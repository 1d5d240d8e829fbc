"""FRRouting."""

NAMES = ("frr",)
ALIASES = ("frrouting", "vtysh", "vyos", "cumulus", "sonic", "enterprise_sonic")
