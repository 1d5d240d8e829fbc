"""Validates a plugin's arguments against its own documentation, and turns them into plain data."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

from ansible.errors import AnsibleError
from ansible.module_utils.common.arg_spec import ArgumentSpecValidator
from ansible.plugins.loader import fragment_loader
from ansible.utils.plugin_docs import get_docstring

_SPEC_KEYS = ("type", "elements", "required", "default", "choices")
_MAX_DEPTH = 50


def validate(documented_in: str, plugin_type: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """An argument that is None counts as left out."""
    present = {name: value for name, value in plain(given).items() if value is not None}
    result = ArgumentSpecValidator(_specification(documented_in, plugin_type)).validate(present)
    if result.unsupported_parameters:
        known = ", ".join(name for name in _specification(documented_in, plugin_type) if name != "_input")
        raise AnsibleError(f"unknown option {', '.join(sorted(result.unsupported_parameters))}; choose from {known}")
    if result.error_messages:
        raise AnsibleError("; ".join(result.error_messages))
    return dict(plain(result.validated_parameters))


def plain(value: Any, depth: int = 0) -> Any:
    """Without Ansible's lazy containers and tags. Text made from the result is never taken for a template."""
    if depth > _MAX_DEPTH:
        raise AnsibleError(f"an argument is nested more than {_MAX_DEPTH} levels deep")
    if isinstance(value, Mapping):
        return {plain(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return int(value) if isinstance(value, int) else float(value)
    return "".join((str(value), ""))


@cache
def _specification(documented_in: str, plugin_type: str) -> dict[str, dict[str, Any]]:
    documentation = get_docstring(
        documented_in, fragment_loader, collection_name="ribcast.bgp", plugin_type=plugin_type
    )[0]
    return {
        name: {key: option[key] for key in _SPEC_KEYS if key in option}
        for name, option in plain(documentation["options"]).items()
    }
