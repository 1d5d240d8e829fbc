"""Turns saved outputs, table dumps and neutral tables into the devices of a snapshot."""
