"""Stores what was read from routers, one folder per device."""
