---
- name: The three steps, as a new user writes them
  hosts: edge
  gather_facts: false
  tasks:
    - name: Collect
      ribcast.bgp.collect:
        src: captures/{{ inventory_hostname }}
        dest: build/snapshot
      register: collected

    - name: Predict
      ansible.builtin.set_fact:
        prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=lookup('template', 'change.j2')) }}"

    - name: Assert
      ribcast.bgp.assert_forwarding:
        prediction: "{{ prediction }}"
        intent: intent.yml
        reports: [build/report.html]
