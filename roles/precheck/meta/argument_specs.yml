---
argument_specs:
  main:
    short_description: Before a change, collect, predict and hold the prediction against intent
    description:
      - Checks each host alone, and fails it unless every rule passes.
      - It cannot see what a change does to other routers. The role C(ribcast.bgp.network_precheck) can.
      - Sets C(precheck_prediction), which the role C(ribcast.bgp.postcheck) picks up, and C(precheck_result).
    options:
      precheck_intent:
        description: The path of an intent file, the intent itself, or a list of those.
        type: raw
        required: true
      precheck_change:
        description: Config lines to merge, as text or a list. With neither this nor a config, the role warns.
        type: raw
      precheck_config:
        description: A whole config to replace the running one.
        type: str
      precheck_vrps:
        description: A file of validated ROA payloads, as rpki-client or Routinator writes it.
        type: path
      precheck_will_send:
        description: A neutral table of all that new neighbours will send.
        type: path
      precheck_snapshot:
        description: The snapshot folder, relative to the playbook.
        type: path
        default: build/snapshot
      precheck_src:
        description: Saved command outputs to read instead of the router.
        type: path
      precheck_platform:
        description: Overrides C(ansible_network_os).
        type: str
      precheck_transport:
        description: How to talk to the router, as for M(ribcast.bgp.collect). The default is V(netmiko).
        type: str
        choices: [netmiko, napalm, httpapi]
      precheck_timeout:
        description: How many seconds the router may stay silent.
        type: float
      precheck_all_detail:
        description: Ask for every attribute of every path, even where that costs the router much.
        type: bool
      precheck_vrfs:
        description: Collect only these VRFs.
        type: list
        elements: str
      precheck_families:
        description: Collect only these address families.
        type: list
        elements: str
      precheck_prefixes:
        description: Collect only these prefixes.
        type: list
        elements: str
      precheck_max_age:
        description: Fail if the data is older than this, such as V(30m).
        type: str
      precheck_allow_undetermined:
        description: Pass where the outcome cannot be determined.
        type: bool
      precheck_reports:
        description: Report files to write, as for M(ribcast.bgp.assert_forwarding).
        type: list
        elements: path
