"""Shortest paths over the link-state databases of OSPF and IS-IS, before and after a change."""
