from __future__ import annotations

DOCUMENTATION = r"""
module: assert_forwarding
short_description: Fail unless predicted forwarding meets the intent
version_added: 0.1.0
author: The ribcast project
description:
  - Holds a prediction, or a snapshot as it stands, against the rules of an intent.
  - Each rule passes, fails or is undetermined. The task fails unless all of them pass.
  - A check of the whole network does not pass unless it covers every host of the play, whatever C(serial),
    C(--limit) or the strategy leave out.
  - When each host checks its own device, a rule about other hosts of the play is left to them as not judged.
  - Runs on the controller, and never contacts a router.
options:
  prediction:
    description: What the filter P(ribcast.bgp.predict#filter) returned. Give this or O(snapshot).
    type: dict
  snapshot:
    description:
      - The C(snapshot) that M(ribcast.bgp.collect) returned, to check that device as it stands.
      - Or the path of a snapshot folder, to check all of its devices.
    type: raw
  intent:
    description:
      - The path of an intent file, which is searched for like the source of M(ansible.builtin.copy).
      - Or the intent itself. Quote communities and dotted AS numbers there, or Ansible reads them as numbers.
      - Or a list of those, such as standing rules and the rules of one change. All of them must hold.
    type: raw
    required: true
  devices:
    description:
      - The devices that the check must cover.
      - The default for the whole network is every host of this play and of the plays that collected the snapshot.
    type: list
    elements: str
    default: []
    version_added: 0.2.0
  max_age:
    description:
      - Fail if a device was collected longer ago than this. Seconds, or V(90s), V(30m), V(2h), V(1d).
      - Without it, a run that collects some hosts of the network must collect them all.
    type: str
extends_documentation_fragment: ribcast.bgp.gate
attributes:
  check_mode:
    description: Checks and writes its reports as usual.
    support: full
  diff_mode:
    description: Shows forwarding, and what each neighbour is sent, before and after the change.
    support: full
seealso:
  - module: ribcast.bgp.assert_prediction
"""

EXAMPLES = r"""
- name: Stop unless the change does what is intended
  ribcast.bgp.assert_forwarding:
    prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=lookup('file', 'change.cfg')) }}"
    intent: intent.yml
    max_age: 15m
    reports:
      - build/{{ inventory_hostname }}.md
      - build/{{ inventory_hostname }}.xml

- name: Check the router as it stands
  ribcast.bgp.assert_forwarding:
    snapshot: "{{ collected.snapshot }}"
    intent:
      version: 1
      rules:
        - name: the default route is on two links
          prefixes: [0.0.0.0/0]
          expect: {min_paths: 2}
"""

RETURN = r"""
verdict:
  description: V(pass), V(fail) or V(undetermined).
  returned: unless the input is bad
  type: str
summary:
  description: How many routes there are, change, and are uncertain.
  returned: unless the input is bad
  type: dict
  sample: {prefixes: 56, changed: 19, uncertain: 0}
rules:
  description: The name and status of each rule. The reports have the findings.
  returned: unless the input is bad
  type: list
  elements: dict
  sample: [{name: nothing else moves, status: pass}]
announcements:
  description: For the first 20 sessions on which something differs, how many prefixes the neighbour gains, loses,
    gets with other attributes, or may get. The reports have the prefixes and causes.
  returned: unless the input is bad
  type: list
  elements: dict
  sample: [{device: edge1, vrf: default, neighbor: 192.0.2.1, gained: 0, lost: 1, changed: 2, uncertain: 0}]
changes:
  description: For the first 20 changed devices, what became of the lines of the change.
  returned: unless the input is bad
  type: list
  elements: dict
  sample: [{device: edge1, modelled: 4, harmless: 1, not_modelled: 0}]
not_judged:
  description: The rules that are left to other hosts, each with the first 20 of those.
  returned: unless the input is bad
  type: list
  elements: dict
  sample: [{name: nothing else moves, devices: [edge2]}]
"""
