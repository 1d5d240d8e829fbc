---
argument_specs:
  main:
    short_description: Before a change, collect every router and hold the whole network against intent
    description:
      - Follows the changes of all hosts through all hosts of the play, and fails them all unless every rule passes.
      - It does not pass on a part of the network, so give it a play without C(serial) or C(strategy=free).
      - Sets C(network_precheck_prediction), which the role C(ribcast.bgp.postcheck) picks up, and
        C(network_precheck_result).
    options:
      network_precheck_intent:
        description: The path of an intent file, the intent itself, or a list of those.
        type: raw
        required: true
      network_precheck_change_folder:
        description:
          - A folder, relative to the playbook, with a file C(DEVICE.cfg) for each host that changes.
          - A file that is named after no device is an error.
        type: path
      network_precheck_change:
        description: This host's config lines to merge, as text or a list. If no host has a change, the role warns.
        type: raw
      network_precheck_config:
        description: A whole config to replace this host's running one.
        type: raw
      network_precheck_devices:
        description: The devices that the check must cover. The default is every host of the play.
        type: list
        elements: str
      network_precheck_vrps:
        description: A file of validated ROA payloads, as rpki-client or Routinator writes it.
        type: path
      network_precheck_will_send:
        description: For this host, a neutral table of all that new neighbours will send.
        type: path
      network_precheck_snapshot:
        description: The snapshot folder, relative to the playbook.
        type: path
        default: build/snapshot
      network_precheck_collect:
        description: With V(false), no router is read, and the snapshot folder is checked as it is.
        type: bool
        default: true
      network_precheck_src:
        description: This host's saved command outputs, to read instead of the router.
        type: path
      network_precheck_platform:
        description: Overrides C(ansible_network_os).
        type: str
      network_precheck_transport:
        description: How to talk to the router, as for M(ribcast.bgp.collect). The default is V(netmiko).
        type: str
        choices: [netmiko, napalm, httpapi]
      network_precheck_timeout:
        description: How many seconds the router may stay silent.
        type: float
      network_precheck_all_detail:
        description: Ask for every attribute of every path, even where that costs the router much.
        type: bool
      network_precheck_vrfs:
        description: Collect only these VRFs.
        type: list
        elements: str
      network_precheck_families:
        description: Collect only these address families.
        type: list
        elements: str
      network_precheck_prefixes:
        description: Collect only these prefixes.
        type: list
        elements: str
      network_precheck_max_age:
        description: Fail if the data is older than this, such as V(30m).
        type: str
      network_precheck_allow_undetermined:
        description: Pass where the outcome cannot be determined.
        type: bool
      network_precheck_reports:
        description: Report files to write, as for M(ribcast.bgp.assert_forwarding).
        type: list
        elements: path
