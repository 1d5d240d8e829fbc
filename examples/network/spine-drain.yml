---
- name: Drain spine2, which passes
  hosts: fabric
  gather_facts: false
  vars:
    scenario: spine-drain
    changes:
      spine2: "{{ lookup('ansible.builtin.file', 'changes/spine-drain.cfg') }}"
  tasks:
    - name: Check the change
      ansible.builtin.import_tasks: tasks/check.yml
