"""A regular package, or the top-level `tests` that textfsm installs would hide it."""
