"""Answers questions about what each neighbour is sent, from a simulation that has run."""
