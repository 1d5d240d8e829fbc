from __future__ import annotations

DOCUMENTATION = r"""
name: predict
short_description: Predict what BGP will do after a change
version_added: 0.1.0
author: The ribcast project
description:
  - Applies a proposed config to a snapshot, and gives the routes that move.
  - With the C(snapshot) that M(ribcast.bgp.collect) returned and a text, it predicts that device alone.
  - With a mapping of device to text, or the path of a snapshot folder, it follows the change through every
    device in the folder.
  - The result is small whatever the size of the table, holds no config text, and is computed once per playbook run.
  - It stays tied to the data that it was made from, even if the folder is collected into again. It can be used
    until the playbook run ends. In a later run, call the filter again.
options:
  _input:
    description: The C(snapshot) that M(ribcast.bgp.collect) returned, or a snapshot folder relative to the playbook.
    type: raw
    required: true
  change:
    description: Config to merge as the router would, as text or a list of lines. Or a mapping of device to those.
    type: raw
  config:
    description: A whole config to replace the running one, or a mapping of device to such a config.
    type: raw
seealso:
  - module: ribcast.bgp.assert_forwarding
"""

EXAMPLES = r"""
- name: Predict one router
  ansible.builtin.set_fact:
    prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=lookup('template', 'change.j2')) }}"

- name: Predict the whole network
  run_once: true
  ansible.builtin.set_fact:
    prediction: "{{ collected.snapshot | ribcast.bgp.predict(change={'spine1': lookup('file', 'drain.cfg')}) }}"
"""

RETURN = r"""
_value:
  description: A prediction, for M(ribcast.bgp.assert_forwarding) and M(ribcast.bgp.assert_prediction).
  type: dict
  contains:
    data:
      description: Where the data behind it is.
      type: str
    summary:
      description: The exact counts C(prefixes), C(changed) and C(uncertain).
      type: dict
    routes:
      description: The first 20 changed or uncertain routes, as C(ribcast predict --format json) gives them.
      type: list
    unseen:
      description: The first 20 neighbours from which the change may let in routes that the snapshot cannot show.
      type: list
    notices:
      description: The first 20 warnings, such as a likely slip or a session that will reset.
      type: list
"""

from ansible_collections.ribcast.bgp.plugins.plugin_utils.library import load
from jinja2 import pass_context


@pass_context
def predict(context, snapshot, **options):
    return load("filters").predict(__file__, context, {"_input": snapshot, **options})


class FilterModule:
    def filters(self):
        return {"predict": predict}
