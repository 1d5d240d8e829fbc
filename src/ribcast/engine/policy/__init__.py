"""Runs policy over columns of paths, forwards and backwards, in three-valued logic."""
