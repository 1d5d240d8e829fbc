from __future__ import annotations

DOCUMENTATION = r"""
name: best_path
short_description: Run the BGP decision over a short list of paths
version_added: 0.1.0
author: The ribcast project
description:
  - Makes one decision, as C(ribcast decide) does, and gives each comparison.
  - An attribute that is left out is absent on the route, not unknown.
options:
  _input:
    description: The paths in table order, or the whole input of C(ribcast decide) with C(profile) and C(paths).
    type: raw
    required: true
  profile:
    description: Whose rules decide. A platform, V(bayrs-default) or V(bayrs-calculated). Needed with a list of paths.
    type: str
  config:
    description: Config lines in the platform's syntax, for best-path and multipath settings.
    type: str
"""

EXAMPLES = r"""
- name: Show that local preference beats a shorter AS path
  vars:
    paths:
      - {neighbor: 192.0.2.1, as_path: "64501"}
      - {neighbor: 192.0.2.2, as_path: "64502 64510", local_pref: 200}
  ansible.builtin.assert:
    that: (paths | ribcast.bgp.best_path(profile='ios')).best == 2
"""

RETURN = r"""
_value:
  description: The decision. Positions count from 1.
  type: dict
  contains:
    best:
      description: The position of the best path.
      type: int
    installed:
      description: The positions of the paths that are installed.
      type: list
    decided_by:
      description: The deciding step.
      type: str
    comparisons:
      description: Each comparison, step by step.
      type: list
"""

from ansible_collections.ribcast.bgp.plugins.plugin_utils.library import load


def best_path(paths, **options):
    return load("filters").best_path(__file__, {"_input": paths, **options})


class FilterModule:
    def filters(self):
        return {"best_path": best_path}
