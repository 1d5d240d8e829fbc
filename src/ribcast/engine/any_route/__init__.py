"""Searches all the routes that a neighbour could send for one that leaks."""
