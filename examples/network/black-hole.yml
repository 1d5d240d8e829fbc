---
- name: Discard a whole subnet on spine2 instead of one attacked host, which is stopped
  hosts: fabric
  gather_facts: false
  roles:
    - role: ribcast.bgp.network_precheck
      vars:
        network_precheck_src: captures/{{ inventory_hostname }} # Leave this out to read the live routers.
        network_precheck_snapshot: build/black-hole
        network_precheck_change_folder: changes/black-hole
        network_precheck_intent: intent/black-hole.yml
        network_precheck_reports: [build/black-hole.html]
