---
postcheck_prediction: "{{ precheck_prediction | default(network_precheck_prediction) }}"
