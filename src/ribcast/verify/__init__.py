"""Holds the routers after a change against what was predicted."""
