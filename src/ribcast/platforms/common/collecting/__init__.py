"""Chooses the commands that read a router."""
