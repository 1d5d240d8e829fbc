"""Holds an intent against the published JSON Schema, and words each fault with its line and path."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

from jsonschema import Draft7Validator, ValidationError

from ribcast.errors import InputError
from ribcast.inputs.yaml_data import YamlValue

SCHEMA_PATH = Path(__file__).with_name("intent.schema.json")

_DEEPER_THAN_THE_SCHEMA = 8


@contextmanager
def validated(root: YamlValue) -> Iterator[None]:
    """Refuses a wrong shape at once, and a wrong value only after the block, whose parsers can say more about it."""
    faults = list(_causes(_validator().iter_errors(_as_json(root.value, 0))))
    for fault in faults:
        _refuse_shape(_node_at(root, fault.absolute_path), fault)
    yield
    for fault in faults:
        node, schema = _node_at(root, fault.absolute_path), _validator().evolve(schema=fault.schema)
        if not any(schema.is_valid(meaning) for meaning in _meanings(node)):
            raise node.error(f"does not meet the schema: {fault.message[:200]}")


@cache
def _validator() -> Draft7Validator:
    return Draft7Validator(json.loads(SCHEMA_PATH.read_text(encoding="utf-8")))


def _as_json(value: Any, depth: int) -> Any:
    """Data from a program may hold tuples, or mappings of its own."""
    if depth > _DEEPER_THAN_THE_SCHEMA:
        return None
    if isinstance(value, Mapping):
        return {str(key): _as_json(member, depth + 1) for key, member in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [_as_json(member, depth + 1) for member in value]
    return value


def _causes(errors: Iterable[ValidationError]) -> Iterator[ValidationError]:
    """Each `anyOf` of the schema offers one value or a list of them. Only the form that was written counts."""
    for error in errors:
        if error.validator == "anyOf" and error.instance is not None:
            written = int(isinstance(error.instance, list))
            yield from _causes(each for each in error.context if each.relative_schema_path[0] == written)
        else:
            yield error


def _node_at(root: YamlValue, path: Iterable[str | int]) -> YamlValue:
    node = root
    for step in path:
        node = node.items()[step] if isinstance(step, int) else members(node)[step]
    return node


def members(node: YamlValue) -> dict[str, YamlValue]:
    """Of a mapping whose keys are left to the schema."""
    return node.fields([str(key) for key in node.value] if isinstance(node.value, Mapping) else ())


def _refuse_shape(node: YamlValue, fault: ValidationError) -> None:
    schema = cast("Mapping[str, Any]", fault.schema)
    keys, required = schema.get("properties", ()), schema.get("required", ())
    if schema.get("type") == "object":
        node.fields(keys, required)  # It names an unknown or a missing key, and suggests the right one.
    if fault.validator == "minProperties":
        choices = ", ".join(key for key in keys if key not in required)
        raise node.error(f"needs {'one' if required else 'at least one'} of {choices}")
    if fault.validator == "minItems":
        raise node.error("the list is empty")  # It could mean everything or nothing.
    if fault.validator == "anyOf":
        raise node.error("expected a list, not an empty value")
    if fault.validator == "not":
        path = list(fault.absolute_schema_path)
        raise node.error(f"cannot be combined with '{path[path.index('dependencies') + 1]}'")


def _meanings(node: YamlValue) -> Iterator[object]:
    """A template gives `"2"` for 2, and people write `On` for true and `IPv4` for `ipv4`."""
    for reader in (YamlValue.flag, YamlValue.integer, lambda text: " ".join(text.text().lower().split())):
        with suppress(InputError):
            yield reader(node)
