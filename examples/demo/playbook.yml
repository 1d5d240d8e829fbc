---
# Two versions of one change, checked against saved outputs of an FRR router. Without `src`, it reads the live router.
- name: Send customer traffic through transit B
  hosts: edge
  gather_facts: false
  tasks:
    - name: Read the router
      ribcast.bgp.collect:
        src: captures/{{ inventory_hostname }}
        dest: build/snapshot
      register: collected

    - name: Check changes/prefer-transit-b.cfg
      ribcast.bgp.assert_forwarding:
        prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=change) }}"
        intent: intent.yml
      vars:
        change: "{{ lookup('ansible.builtin.file', 'changes/prefer-transit-b.cfg') }}"
      register: good

    - name: Show what moves
      ansible.builtin.debug:
        msg: "{{ good.msg }}"

    - name: Check changes/no-final-permit.cfg, which lacks one line
      ribcast.bgp.assert_forwarding:
        prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=change) }}"
        intent: intent.yml
        reports: [build/stopped.html, build/stopped.md]
      vars:
        change: "{{ lookup('ansible.builtin.file', 'changes/no-final-permit.cfg') }}"
      register: bad
      ignore_errors: true # A real pipeline ends here.

    - name: Sum up
      ansible.builtin.assert:
        that: bad.verdict == 'fail'
        success_msg: The first change passed and the second was stopped. Its report is {{ playbook_dir }}/build/stopped.html
