---
- name: Check this host's change
  vars: # noqa: var-naming[no-role-prefix]
    # Nothing here uses the host's connection, so its plugins need not be installed. The login is still the host's own.
    ansible_connection: local
    ansible_become_method: ansible.builtin.sudo
  block:
    - name: Remove the reports of an earlier run
      ribcast.bgp.clear_reports:
        reports: "{{ precheck_reports | default([]) }}"
        inputs:
          - "{{ precheck_intent | default([]) }}"
          - "{{ precheck_src | default([]) }}"
          - "{{ precheck_vrps | default([]) }}"
          - "{{ precheck_will_send | default([]) }}"

    - name: Validate the role's variables
      ansible.builtin.validate_argument_spec:
        argument_spec: >-
          {{ (lookup('ansible.builtin.file', role_path ~ '/meta/argument_specs.yml') | from_yaml)
             .argument_specs.main.options }}

    - name: Read the router
      ribcast.bgp.collect:
        dest: "{{ precheck_snapshot }}"
        src: "{{ precheck_src | default(omit) }}"
        platform: "{{ precheck_platform | default(omit) }}"
        transport: "{{ precheck_transport | default(omit) }}"
        timeout: "{{ precheck_timeout | default(omit) }}"
        all_detail: "{{ precheck_all_detail | default(omit) }}"
        vrfs: "{{ precheck_vrfs | default(omit) }}"
        families: "{{ precheck_families | default(omit) }}"
        prefixes: "{{ precheck_prefixes | default(omit) }}"
      register: precheck_collected

    - name: Predict the change
      ansible.builtin.set_fact:
        precheck_prediction: >-
          {{ precheck_collected.snapshot | ribcast.bgp.predict(
               change=precheck_change | default(none),
               config=precheck_config | default(none),
               assume=precheck_intent,
               vrps=precheck_vrps | default(none),
               will_send=precheck_will_send | default(none)) }}

    - name: Hold the prediction against the intent
      ribcast.bgp.assert_forwarding:
        prediction: "{{ precheck_prediction }}"
        intent: "{{ precheck_intent }}"
        max_age: "{{ precheck_max_age | default(omit) }}"
        allow_undetermined: "{{ precheck_allow_undetermined | default(omit) }}"
        reports: "{{ precheck_reports | default(omit) }}"
      register: precheck_result
