"""Paths written in ribcast's own notation: a table for `import`, or a short list for `decide`."""

from ribcast.importing.neutral.decision import prepare_decision, read_decision
from ribcast.importing.neutral.offered import read_offered
from ribcast.importing.neutral.table import read, recognises

__all__ = ["prepare_decision", "read", "read_decision", "read_offered", "recognises"]
