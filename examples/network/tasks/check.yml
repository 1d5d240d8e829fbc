---
# Each host collects its own device, and one task follows the change through all of them.
- name: Read the router
  ribcast.bgp.collect:
    src: captures/{{ inventory_hostname }} # Leave this out to read the live router.
    dest: build/{{ scenario }}
  register: collected

- name: Predict the whole network and hold it against the intent # noqa: run-once[task]
  run_once: true
  ribcast.bgp.assert_forwarding:
    prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=changes) }}"
    intent: intent/{{ scenario }}.yml
    reports: ["build/{{ scenario }}.html"]
