"""Arista EOS."""

NAMES = ("eos",)
ALIASES = ("arista_eos",)
