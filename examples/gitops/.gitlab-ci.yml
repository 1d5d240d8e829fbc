---
# Set the CI variables RIBCAST_SOURCE (a wheel, or git+URL) and ROUTER_PASSWORD. The runner must reach the routers.
precheck:
  image: python:3.12
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  before_script:
    - python3 -m venv .venv && .venv/bin/pip install "$RIBCAST_SOURCE"
  script:
    - .venv/bin/ansible-playbook -i inventory.yml precheck.yml --diff
  artifacts:
    when: always
    paths: [build/reports]
    reports:
      junit: build/reports/*.xml
