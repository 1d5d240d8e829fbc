---
argument_specs:
  main:
    short_description: After a change, confirm that the router does what was predicted
    description:
      - Waits for the table to settle, collects again, and fails the host if it differs from the prediction.
      - After the role C(ribcast.bgp.network_precheck) it confirms the whole network once, and fails every host.
      - Sets C(postcheck_result).
    options:
      postcheck_prediction:
        description: A prediction of the change. The default is the one that a precheck role made.
        type: dict
      postcheck_snapshot:
        description: A folder in which to keep the fresh snapshot, relative to the playbook.
        type: path
      postcheck_transport:
        description: How to talk to the router. The default is the way in which it was collected.
        type: str
        choices: [netmiko, napalm, httpapi]
      postcheck_timeout:
        description: How many seconds the router may stay silent.
        type: float
      postcheck_tolerance:
        description: How many routes may differ through churn, as a count or a share. The default is V(1%).
        type: str
      postcheck_interval:
        description: Seconds between collections. The default is 10.
        type: float
      postcheck_max_wait:
        description: For how many seconds the router may differ from the prediction. The default is 90.
        type: float
      postcheck_allow_undetermined:
        description: Pass where routes cannot be verified.
        type: bool
      postcheck_reports:
        description: Report files to write, as for M(ribcast.bgp.assert_prediction).
        type: list
        elements: path
