"""Cisco IOS-XR."""

NAMES = ("iosxr",)
ALIASES = ("ios-xr", "cisco_xr", "cisco_iosxr")
