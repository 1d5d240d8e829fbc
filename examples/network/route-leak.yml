---
- name: Tag transit routes on edge1 with the wrong community, which is stopped
  hosts: edge
  gather_facts: false
  vars:
    scenario: route-leak
    changes:
      edge1: "{{ lookup('ansible.builtin.file', 'changes/route-leak.cfg') }}"
  tasks:
    - name: Check the change
      ansible.builtin.import_tasks: tasks/check.yml
