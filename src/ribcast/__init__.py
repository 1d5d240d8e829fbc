"""Predict what BGP will do after a change, from the router's real table."""
