"""Reads live routers into a snapshot. NAPALM and Netmiko load only when a connection is opened."""
