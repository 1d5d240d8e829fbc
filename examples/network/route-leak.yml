---
- name: Tag transit routes on edge1 with the wrong community, which is stopped
  hosts: edge
  gather_facts: false
  roles:
    - role: ribcast.bgp.network_precheck
      vars:
        network_precheck_src: captures/{{ inventory_hostname }} # Leave this out to read the live routers.
        network_precheck_snapshot: build/route-leak
        network_precheck_change_folder: changes/route-leak
        network_precheck_intent: intent/route-leak.yml
        network_precheck_reports: [build/route-leak.html]
