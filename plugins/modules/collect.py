from __future__ import annotations

DOCUMENTATION = r"""
module: collect
short_description: Read one router's BGP state into a snapshot
version_added: 0.1.0
author: The ribcast project
description:
  - Reads the routing parts of the config, the BGP tables, the neighbours and the routing table.
  - Runs on the controller, and never changes the router or reports a change.
  - Any number of hosts can collect into one folder at once.
  - After a failure the device's earlier data stays whole, but no check passes on it until it is collected again.
options:
  dest:
    description: The snapshot folder on the controller, relative to the playbook. It is made if it is missing.
    type: path
    required: true
  src:
    description: A folder or a file of saved command outputs, to read instead of the router.
    type: path
  platform:
    description:
      - A platform such as V(ios) or V(junos). Names such as V(cisco.ios.ios) work too.
      - VyOS, Cumulus Linux and SONiC are read as FRR.
      - The default is C(ansible_network_os). With O(src) and neither, it is detected.
    type: str
  device:
    description: The device's name in the snapshot. The default is C(inventory_hostname).
    type: str
  vrfs:
    description: Collect only these VRFs. A rule about anything outside a narrowed snapshot is undetermined.
    type: list
    elements: str
    default: []
  families:
    description: Collect only these address families.
    type: list
    elements: str
    choices: [ipv4, ipv6, vpnv4, vpnv6]
    default: []
  prefixes:
    description: Collect only these prefixes, each written as in a prefix list, such as V(172.16.0.0/12 le 24).
    type: list
    elements: str
    default: []
extends_documentation_fragment: ribcast.bgp.router
attributes:
  check_mode:
    description: Collects as usual, so that the checks that follow can run.
    support: full
  diff_mode:
    description: There is no difference to show.
    support: none
seealso:
  - plugin: ribcast.bgp.predict
    plugin_type: filter
  - module: ribcast.bgp.assert_forwarding
"""

EXAMPLES = r"""
- name: Read the router
  ribcast.bgp.collect:
    dest: build/snapshot
  register: collected

- name: Read one VRF through NAPALM
  ribcast.bgp.collect:
    dest: build/snapshot
    transport: napalm
    vrfs: [customers]

- name: Read saved outputs
  ribcast.bgp.collect:
    src: captures/{{ inventory_hostname }}
    dest: build/snapshot
"""

RETURN = r"""
snapshot:
  description: Names what was collected, for the filter P(ribcast.bgp.predict#filter) and the assertion modules.
  returned: success
  type: dict
  contains:
    path:
      description: The snapshot folder.
      type: str
    device:
      description: The device's name.
      type: str
    id:
      description: Identifies this collection of the device.
      type: str
    narrowing:
      description: The O(vrfs), O(families) and O(prefixes) that were given.
      type: dict
summary:
  description: The size of the table, and for how many prefixes ribcast reproduces the router's own choice.
  returned: success
  type: dict
  sample: {prefixes: 56, paths: 240, agree: 56, undecided: 0, disagree: 0}
"""
