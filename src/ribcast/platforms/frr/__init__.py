"""FRRouting."""

NAMES = ("frr",)
ALIASES = ("frrouting", "vtysh")
