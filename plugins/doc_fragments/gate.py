from __future__ import annotations


class ModuleDocFragment:
    DOCUMENTATION = r"""
options:
  allow_undetermined:
    description:
      - Pass, with a warning, where the outcome cannot be determined.
      - This never waives a failed collection or a snapshot that is too old.
    type: bool
    default: false
  reports:
    description:
      - Files to write, whatever the verdict. Paths are relative to the playbook.
      - The ending gives the format. It is C(.md), C(.xml) for JUnit, C(.html), C(.json) or C(.txt).
      - One file may end in C(.csv) or C(.parquet). It gets every changed or uncertain route.
      - One more may end in C(.announcements.csv) or C(.announcements.parquet). It gets every prefix that a neighbour
        gains, loses or gets with other attributes.
    type: list
    elements: path
    default: []
"""
