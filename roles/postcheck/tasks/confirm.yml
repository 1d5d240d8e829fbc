---
- name: Wait for the table to settle and hold it against the prediction
  ribcast.bgp.assert_prediction:
    prediction: "{{ postcheck_prediction }}"
    dest: "{{ postcheck_snapshot | default(omit) }}"
    transport: "{{ postcheck_transport | default(precheck_transport) | default(omit) }}"
    timeout: "{{ postcheck_timeout | default(precheck_timeout) | default(omit) }}"
    tolerance: "{{ postcheck_tolerance | default(omit) }}"
    interval: "{{ postcheck_interval | default(omit) }}"
    max_wait: "{{ postcheck_max_wait | default(omit) }}"
    allow_undetermined: "{{ postcheck_allow_undetermined | default(omit) }}"
    reports: "{{ postcheck_reports | default(omit) }}"
  register: postcheck_result
