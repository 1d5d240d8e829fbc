"""Finds the ribcast library, which does the work of every plugin."""

from __future__ import annotations

import sys
from importlib import import_module

from ansible.errors import AnsibleError

VERSION = "0.1.0"


def load(name):
    """The module `ribcast.ansible.<name>`, from a library of this collection's version."""
    remedy = (
        f"Install ribcast {VERSION} for the Python that runs Ansible: "
        f"{sys.executable} -m pip install <the folder, wheel or git URL of ribcast>"
    )
    try:
        found = import_module("ribcast.version").__version__
    except ImportError:
        raise AnsibleError(
            f"The collection ribcast.bgp needs the ribcast library, which is missing. {remedy}"
        ) from None
    if found != VERSION:
        raise AnsibleError(f"The collection ribcast.bgp is version {VERSION}, but the library is {found}. {remedy}")
    return import_module(f"ribcast.ansible.{name}")
