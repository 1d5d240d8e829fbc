---
# Build a wheel with `python -m build`, copy it to dist/ here, and run `ansible-builder build --tag ribcast-ee`.
# The wheel holds the collection ribcast.bgp. Galaxy gives the connections and modules that push the change.
version: 3
images:
  base_image:
    name: fedora:42
dependencies:
  ansible_core:
    package_pip: ansible-core>=2.16
  ansible_runner:
    package_pip: ansible-runner
  galaxy:
    collections:
      - name: ansible.netcommon
      - name: cisco.ios # Or the collection of your platform.
  python_interpreter:
    package_system: python3
    python_path: /usr/bin/python3
  system:
    - openssh-clients
additional_build_files:
  - src: dist/*.whl
    dest: wheels
additional_build_steps:
  append_final:
    - COPY _build/wheels /wheels
    - RUN $PYCMD -m pip install --no-cache-dir /wheels/*.whl
