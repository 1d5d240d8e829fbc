---
# Reads every router, and follows all files in changes/ through all of them. Push in a later play, which may be serial.
- name: Check the proposed changes on the whole network
  hosts: edge
  gather_facts: false
  roles:
    - role: ribcast.bgp.network_precheck
      vars:
        network_precheck_change_folder: changes
        network_precheck_intent: intent.yml
        network_precheck_reports:
          - build/reports/network.md
          - build/reports/network.xml
          - build/reports/network.html
