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
  change_folder:
    description:
      - A folder, relative to the playbook, with a file C(DEVICE.cfg) to merge for each device that changes.
      - The whole network is predicted. A file that is named after no device is an error.
    type: path
    version_added: 0.2.0
  assume:
    description:
      - An intent, or a list of them, whose C(assume) sections apply to the prediction. Its rules are not judged here.
      - M(ribcast.bgp.assert_forwarding) applies those of its own intent anyway, but must then predict again.
    type: raw
    version_added: 0.2.0
  vrps:
    description: A file of validated ROA payloads, as rpki-client or Routinator writes it.
    type: path
    version_added: 0.2.0
  will_send:
    description: A neutral table of all that new neighbours will send, or a mapping of device to such a file.
    type: raw
    version_added: 0.2.0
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
    announcements:
      description: The first 20 sessions on which something differs, with the counts C(gained), C(lost), C(changed) and
        C(uncertain).
      type: list
    changes:
      description: The first 20 changed devices, with the line counts C(modelled), C(harmless) and C(not_modelled).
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
