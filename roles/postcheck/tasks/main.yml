---
- name: Confirm the change
  vars: # noqa: var-naming[no-role-prefix]
    # Nothing here uses the host's connection, so its plugins need not be installed. The login is still the host's own.
    ansible_connection: local
    ansible_become_method: ansible.builtin.sudo
  block:
    - name: Remove the reports of an earlier run
      ribcast.bgp.clear_reports:
        reports: "{{ postcheck_reports | default([]) }}"

    - name: Validate the role's variables
      ansible.builtin.validate_argument_spec:
        argument_spec: >-
          {{ (lookup('ansible.builtin.file', role_path ~ '/meta/argument_specs.yml') | from_yaml)
             .argument_specs.main.options }}

    - name: Confirm it on this host, or once for the whole network
      ansible.builtin.include_tasks:
        file: >-
          {{ 'once' if postcheck_prediction.data == (network_precheck_prediction | default({})).data | default('')
             else 'confirm' }}.yml
