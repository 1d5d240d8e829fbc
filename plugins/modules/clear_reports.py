from __future__ import annotations

DOCUMENTATION = r"""
module: clear_reports
short_description: Remove the reports of an earlier run
version_added: 0.2.0
author: The ribcast project
description:
  - An old report that says PASS must not be posted for a run that broke off before its check.
  - The assertion modules remove their own reports, and so does a failure of M(ribcast.bgp.collect) or of the filter
    P(ribcast.bgp.predict#filter). Put this first in a play whose other tasks may fail. The roles do.
  - Runs on the controller, and never reports a change.
options:
  reports:
    description: The files to remove, relative to the playbook. Each must have the ending of a report.
    type: list
    elements: path
    required: true
  inputs:
    description: Files and folders that the play reads. A report that is one of them is refused and kept.
    type: list
    elements: raw
    default: []
attributes:
  check_mode:
    description: Removes them as usual, since the checks write their reports as usual.
    support: full
  diff_mode:
    description: There is no difference to show.
    support: none
seealso:
  - module: ribcast.bgp.assert_forwarding
"""

EXAMPLES = r"""
- name: Leave no old verdict behind
  ribcast.bgp.clear_reports:
    reports: [build/report.md, build/report.xml]
"""

RETURN = ""
