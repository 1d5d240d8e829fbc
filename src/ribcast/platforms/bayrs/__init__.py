"""Avaya BayRS."""

NAMES = ("bayrs-default", "bayrs-calculated")
ALIASES: tuple[str, ...] = ()
