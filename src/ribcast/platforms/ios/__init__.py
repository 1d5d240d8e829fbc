"""Cisco IOS and IOS-XE."""

NAMES = ("ios",)
ALIASES = ("iosxe", "ios-xe", "cisco_ios", "cisco_xe", "cisco_iosxe")
