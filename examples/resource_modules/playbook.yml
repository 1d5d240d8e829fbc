---
# Needs the collection cisco.ios, and in the inventory:
#   ansible_connection: ansible.netcommon.network_cli
#   ansible_network_os: cisco.ios.ios
- name: Check what a resource module would send, before it sends it
  hosts: edge
  gather_facts: false
  vars:
    route_maps:
      - route_map: TRANSIT-B-IN
        entries:
          - sequence: 20
            action: permit
            set:
              local_preference: 300
  tasks:
    - name: Work out the commands, and send none
      cisco.ios.ios_route_maps:
        config: "{{ route_maps }}"
        state: merged
      check_mode: true
      register: planned

    - name: Precheck
      ansible.builtin.include_role:
        name: ribcast.bgp.network_precheck
      vars:
        network_precheck_change: "{{ planned.commands }}"
        network_precheck_intent:
          version: 1
          rules:
            - name: the default route moves to transit B
              prefixes: [0.0.0.0/0]
              expect: {best: 198.51.100.1}

    - name: Send the commands
      cisco.ios.ios_route_maps:
        config: "{{ route_maps }}"
        state: merged
