---
- name: Discard a whole subnet on spine2 instead of one attacked host, which is stopped
  hosts: fabric
  gather_facts: false
  vars:
    scenario: black-hole
    changes:
      spine2: "{{ lookup('ansible.builtin.file', 'changes/black-hole.cfg') }}"
  tasks:
    - name: Check the change
      ansible.builtin.import_tasks: tasks/check.yml
