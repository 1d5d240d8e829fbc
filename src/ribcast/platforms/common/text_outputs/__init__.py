"""Readers for the show commands that Cisco platforms share, with their differences as data."""
