---
- name: Drain spine2, which passes
  hosts: fabric
  gather_facts: false
  roles:
    - role: ribcast.bgp.network_precheck
      vars:
        network_precheck_src: captures/{{ inventory_hostname }} # Leave this out to read the live routers.
        network_precheck_snapshot: build/spine-drain
        network_precheck_change_folder: changes/spine-drain
        network_precheck_intent: intent/spine-drain.yml
        network_precheck_reports: [build/spine-drain.html]
