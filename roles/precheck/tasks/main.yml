---
- name: Read the router
  ribcast.bgp.collect:
    dest: "{{ precheck_snapshot }}"
    src: "{{ precheck_src | default(omit) }}"
    platform: "{{ precheck_platform | default(omit) }}"
    transport: "{{ precheck_transport | default(omit) }}"
    timeout: "{{ precheck_timeout | default(omit) }}"
    vrfs: "{{ precheck_vrfs | default(omit) }}"
    families: "{{ precheck_families | default(omit) }}"
    prefixes: "{{ precheck_prefixes | default(omit) }}"
  register: precheck_collected

- name: Predict the change
  ansible.builtin.set_fact:
    precheck_prediction: >-
      {{ precheck_collected.snapshot
         | ribcast.bgp.predict(change=precheck_change | default(none), config=precheck_config | default(none)) }}

- name: Hold the prediction against the intent
  ribcast.bgp.assert_forwarding:
    prediction: "{{ precheck_prediction }}"
    intent: "{{ precheck_intent }}"
    max_age: "{{ precheck_max_age | default(omit) }}"
    allow_undetermined: "{{ precheck_allow_undetermined | default(omit) }}"
    reports: "{{ precheck_reports | default(omit) }}"
  register: precheck_result
