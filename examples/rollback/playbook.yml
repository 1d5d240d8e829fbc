---
# For FRR. On another platform, apply the files with its own config module, such as cisco.ios.ios_config.
- name: Check the changes, apply them, confirm them, and roll them back if the routers do something else
  hosts: edge
  gather_facts: false
  vars:
    change_file: "{{ playbook_dir }}/changes/{{ inventory_hostname }}.cfg"
    rollback_file: "{{ playbook_dir }}/rollbacks/{{ inventory_hostname }}.cfg"
  tasks:
    - name: Precheck
      ansible.builtin.include_role:
        name: ribcast.bgp.network_precheck
      vars:
        network_precheck_change_folder: changes
        network_precheck_intent: intent.yml

    - name: Apply and confirm
      block:
        - name: Apply the change
          when: change_file is file
          ansible.builtin.raw: vtysh -c 'configure terminal' -c {{ lookup('ansible.builtin.file', change_file) | quote }}
          changed_when: true

        - name: Postcheck
          ansible.builtin.include_role:
            name: ribcast.bgp.postcheck
          vars:
            postcheck_reports: [build/after.md]
      rescue:
        - name: Roll back
          when: change_file is file
          ansible.builtin.raw: vtysh -c 'configure terminal' -c {{ lookup('ansible.builtin.file', rollback_file) | quote }}
          changed_when: true

        - name: Confirm that forwarding is as it was # noqa: run-once[task]
          run_once: true
          ribcast.bgp.assert_prediction:
            prediction: "{{ network_precheck_collected.snapshot.path | ribcast.bgp.predict }}"
            interval: "{{ postcheck_interval | default(omit) }}"

        - name: Stop
          ansible.builtin.fail:
            msg: The change was rolled back.
