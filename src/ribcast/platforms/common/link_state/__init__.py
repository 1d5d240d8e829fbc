"""Reads the databases of OSPF and IS-IS, which all platforms print much alike."""
