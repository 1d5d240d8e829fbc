from __future__ import annotations

DOCUMENTATION = r"""
module: assert_prediction
short_description: After a change, fail unless the routers do what was predicted
version_added: 0.1.0
author: The ribcast project
description:
  - Collects the predicted devices again, as narrowly as before, and holds them against the prediction.
  - The table counts as settled when two collections in a row, O(interval) seconds apart, confirm the prediction.
  - For a prediction of several devices use C(run_once). Each device is logged into as it was when this run collected
    it, or else with the variables that its own host has in this play.
  - Runs on the controller, and never changes a router.
options:
  prediction:
    description: What the filter P(ribcast.bgp.predict#filter) returned before the change.
    type: dict
    required: true
  snapshot:
    description:
      - Compare once with this fresh snapshot, instead of collecting.
      - It is the C(snapshot) that M(ribcast.bgp.collect) returned, or the path of a snapshot folder.
    type: raw
  dest:
    description: A folder in which to keep the fresh snapshot, relative to the playbook.
    type: path
  tolerance:
    description:
      - How many routes of a device may differ because its neighbours now send something else, as a count or a share.
      - A wrong prediction is never tolerated.
    type: str
    default: 1%
  interval:
    description: Seconds between collections. Keep it above the time that the router takes to apply a policy.
    type: float
    default: 10
  max_wait:
    description: For how many seconds the routers may differ from the prediction before the task fails.
    type: float
    default: 90
extends_documentation_fragment:
  - ribcast.bgp.gate
  - ribcast.bgp.router
attributes:
  check_mode:
    description: Skipped, since the change was not applied.
    support: partial
    details: With O(snapshot) it compares as usual.
  diff_mode:
    description: There is no difference to show.
    support: none
seealso:
  - module: ribcast.bgp.assert_forwarding
"""

EXAMPLES = r"""
- name: Confirm that the router did what was predicted
  ribcast.bgp.assert_prediction:
    prediction: "{{ prediction }}"
    tolerance: 0.5%
    max_wait: 180
    reports:
      - build/{{ inventory_hostname }}-after.html
"""

RETURN = r"""
verdict:
  description: V(pass), V(fail) or V(undetermined).
  returned: unless the input is bad or a router cannot be read
  type: str
devices:
  description: Per device, how many routes confirm the prediction, contradict it, churned, or could not be verified.
  returned: unless the input is bad or a router cannot be read
  type: list
  elements: dict
  sample: [{device: edge1, status: pass, confirmed: 56, wrong: 0, churned: 0, unverified: 0}]
"""
