---
- name: Check the changes of all hosts together
  vars: # noqa: var-naming[no-role-prefix]
    # Nothing here uses the host's connection, so its plugins need not be installed. The login is still the host's own.
    ansible_connection: local
    ansible_become_method: ansible.builtin.sudo
  block:
    - name: Remove the reports of an earlier run
      ribcast.bgp.clear_reports:
        reports: "{{ network_precheck_reports | default([]) }}"
        inputs:
          - "{{ network_precheck_intent | default([]) }}"
          - "{{ network_precheck_src | default([]) }}"
          - "{{ network_precheck_change_folder | default([]) }}"
          - "{{ network_precheck_vrps | default([]) }}"
          - "{{ network_precheck_will_send | default([]) }}"

    - name: Validate the role's variables
      ansible.builtin.validate_argument_spec:
        argument_spec: >-
          {{ (lookup('ansible.builtin.file', role_path ~ '/meta/argument_specs.yml') | from_yaml)
             .argument_specs.main.options }}

    - name: Note this host's change
      ansible.builtin.set_fact:
        network_precheck_proposal:
          change: "{{ {inventory_hostname: network_precheck_change} if network_precheck_change | default('') else {} }}"
          config: "{{ {inventory_hostname: network_precheck_config} if network_precheck_config | default('') else {} }}"
          will_send: >-
            {{ {inventory_hostname: network_precheck_will_send} if network_precheck_will_send | default('') else {} }}
      no_log: true # A change may hold a password.

    - name: Read the router
      when: network_precheck_collect | bool
      ribcast.bgp.collect:
        dest: "{{ network_precheck_snapshot }}"
        src: "{{ network_precheck_src | default(omit) }}"
        platform: "{{ network_precheck_platform | default(omit) }}"
        transport: "{{ network_precheck_transport | default(omit) }}"
        timeout: "{{ network_precheck_timeout | default(omit) }}"
        all_detail: "{{ network_precheck_all_detail | default(omit) }}"
        vrfs: "{{ network_precheck_vrfs | default(omit) }}"
        families: "{{ network_precheck_families | default(omit) }}"
        prefixes: "{{ network_precheck_prefixes | default(omit) }}"
      register: network_precheck_collected

    - name: Predict all changes together # noqa: run-once[task]
      run_once: true
      vars:
        network_precheck_proposals: >-
          {{ ansible_play_hosts_all | map('extract', hostvars) | map(attribute='network_precheck_proposal', default={})
             | combine(recursive=true) }}
      ansible.builtin.set_fact:
        network_precheck_prediction: >-
          {{ network_precheck_snapshot | ribcast.bgp.predict(
               change=network_precheck_proposals.change,
               config=network_precheck_proposals.config,
               change_folder=network_precheck_change_folder | default(none),
               assume=network_precheck_intent,
               vrps=network_precheck_vrps | default(none),
               will_send=network_precheck_proposals.will_send) }}

    - name: Hold the whole network against the intent # noqa: run-once[task]
      run_once: true
      ribcast.bgp.assert_forwarding:
        prediction: "{{ network_precheck_prediction }}"
        intent: "{{ network_precheck_intent }}"
        devices: "{{ network_precheck_devices | default(omit) }}"
        max_age: "{{ network_precheck_max_age | default(omit) }}"
        allow_undetermined: "{{ network_precheck_allow_undetermined | default(omit) }}"
        reports: "{{ network_precheck_reports | default(omit) }}"
      register: network_precheck_result
