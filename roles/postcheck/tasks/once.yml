---
- name: Let one host confirm it for all # noqa: run-once[task]
  run_once: true
  ansible.builtin.import_tasks: confirm.yml
