---
- name: Check each router's proposed change
  hosts: edge
  gather_facts: false
  vars:
    change_file: "{{ playbook_dir }}/changes/{{ inventory_hostname }}.cfg"
  roles:
    - role: ribcast.bgp.precheck
      when: change_file is file
      vars:
        precheck_change: "{{ lookup('ansible.builtin.file', change_file) if change_file is file else '' }}"
        precheck_intent: intent.yml
        precheck_reports:
          - build/reports/{{ inventory_hostname }}.md
          - build/reports/{{ inventory_hostname }}.xml
          - build/reports/{{ inventory_hostname }}.html
