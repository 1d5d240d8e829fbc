"""Best-path and multipath selection over many routes at once."""
