---
# Build a wheel with `python -m build`, copy it to dist/ here, and run `ansible-builder build --tag ribcast-ee`.
# The wheel holds the collection too, so there is no Galaxy step.
version: 3
images:
  base_image:
    name: fedora:42
dependencies:
  ansible_core:
    package_pip: ansible-core>=2.19
  ansible_runner:
    package_pip: ansible-runner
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
