---
postcheck_prediction: "{{ precheck_prediction }}"
