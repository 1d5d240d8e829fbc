---
# For FRR. On another platform, apply the two files with its own config module, such as cisco.ios.ios_config.
- name: Check a change, apply it, confirm it, and roll it back if the router does something else
  hosts: edge
  gather_facts: false
  serial: 1
  vars:
    change: "{{ lookup('ansible.builtin.file', 'change.cfg') }}"
    rollback: "{{ lookup('ansible.builtin.file', 'rollback.cfg') }}"
  tasks:
    - name: Precheck
      ansible.builtin.include_role:
        name: ribcast.bgp.precheck
      vars:
        precheck_change: "{{ change }}"
        precheck_intent: intent.yml

    - name: Apply and confirm
      block:
        - name: Apply the change
          ansible.builtin.raw: vtysh -c 'configure terminal' -c {{ change | quote }}
          changed_when: true

        - name: Postcheck
          ansible.builtin.include_role:
            name: ribcast.bgp.postcheck
          vars:
            postcheck_reports: ["build/{{ inventory_hostname }}-after.md"]
      rescue:
        - name: Roll back
          ansible.builtin.raw: vtysh -c 'configure terminal' -c {{ rollback | quote }}
          changed_when: true

        - name: Confirm that forwarding is as it was
          ribcast.bgp.assert_prediction:
            prediction: "{{ precheck_collected.snapshot | ribcast.bgp.predict }}"
            interval: "{{ postcheck_interval | default(omit) }}"

        - name: Stop before the next router
          ansible.builtin.fail:
            msg: The change was rolled back.
