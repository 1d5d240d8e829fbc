---
- name: Render a change and its intent from the same variables
  hosts: edge
  gather_facts: false
  vars:
    preferred:
      neighbor: 198.51.100.1
      route_map: TRANSIT-B-IN
    customer_prefixes:
      - 172.16.0.0/24
      - 172.16.1.0/24
  roles:
    - role: ribcast.bgp.network_precheck
      vars:
        network_precheck_change: "{{ lookup('ansible.builtin.template', 'change.j2') }}"
        network_precheck_intent:
          version: 1
          rules:
            - name: customer routes leave through the preferred neighbour
              prefixes: "{{ customer_prefixes }}"
              expect: {best: "{{ preferred.neighbor }}"}
            - name: nothing else moves
              except_prefixes: "{{ customer_prefixes }}"
              expect: {unchanged: true}
