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
  tasks:
    - name: Read the router
      ribcast.bgp.collect:
        dest: build/snapshot
      register: collected

    - name: Predict the change
      ansible.builtin.set_fact:
        prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=lookup('ansible.builtin.template', 'change.j2')) }}"

    - name: Hold it against the intent
      ribcast.bgp.assert_forwarding:
        prediction: "{{ prediction }}"
        intent:
          version: 1
          rules:
            - name: customer routes leave through the preferred neighbour
              prefixes: "{{ customer_prefixes }}"
              expect: {best: "{{ preferred.neighbor }}"}
            - name: nothing else moves
              except_prefixes: "{{ customer_prefixes }}"
              expect: {unchanged: true}
