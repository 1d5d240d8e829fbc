"""The command outputs in a saved Ansible result, as `ios_command`, `cli_command` and their like register it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ribcast.errors import InputError
from ribcast.inputs.text import clean, read_text
from ribcast.inputs.yaml_data import read_data

# What `ansible` and `ansible-playbook` print ahead of a result.
_HOST_LINE = re.compile(r"\s*(?:(?:\S+ \| [A-Z]+|\w+: \[[^\]\n]+\]) => )?")
_JSON_KEY = re.compile(r'"(?:stdout|stdout_lines|ansible_net_config)"\s*:')
_JSON_TEXTS = re.compile(r'\[\s*"[^"\n]*?\\n')
_YAML_KEY = re.compile(r"^(?:stdout|stdout_lines|results):", re.MULTILINE)
_DEEPEST = 3  # A variable's name, the results of a loop, and one result.


def is_task_result(head: str) -> bool:
    body = _body(head)
    return bool(_JSON_KEY.search(body) if body.startswith("{") else _JSON_TEXTS.match(body) or _YAML_KEY.search(body))


def read_task_result(path: Path) -> list[tuple[str | None, str]]:
    """Each output, with its command where the result names it."""
    content = read_text(path).content
    body = _body(content)
    if not body.startswith(("{", "[")):
        return list(_outputs(read_data(path).value, _DEEPEST))
    try:
        result = json.loads(body, strict=False)
    except (ValueError, RecursionError) as error:
        cause = "is not one whole Ansible result, for one host"
        line = content.count("\n", 0, len(content) - len(body)) + getattr(error, "lineno", 1)
        raise InputError(f"{cause}: {getattr(error, 'msg', 'it cannot be decoded')}", str(path), line) from None
    return list(_outputs({"stdout": result} if isinstance(result, list) else result, _DEEPEST))


def _body(text: str) -> str:
    return _HOST_LINE.sub("", text, count=1)


def _outputs(result: Any, levels: int) -> Iterator[tuple[str | None, str]]:
    if not isinstance(result, Mapping) or not levels:
        return
    if texts := _texts(result):
        commands = _commands(result)
        yield from zip(commands if len(commands) == len(texts) else [None] * len(texts), map(clean, texts), strict=True)
        return
    for value in result.values():
        for inner in _as_list(value):
            yield from _outputs(inner, levels - 1)


def _texts(result: Mapping[str, Any]) -> list[str]:
    """The modules decode what a router answers in JSON."""
    if printed := result.get("stdout") or result.get("ansible_net_config"):
        return [each if isinstance(each, str) else json.dumps(each, default=str) for each in _as_list(printed)]
    lines = _as_list(result.get("stdout_lines"))
    listings = lines if all(isinstance(each, list) for each in lines) else [lines]
    return ["\n".join(map(str, listing)) for listing in listings]


def _commands(result: Mapping[str, Any]) -> list[str | None]:
    arguments = result.get("invocation")
    arguments = arguments.get("module_args") if isinstance(arguments, Mapping) else None
    asked = (arguments.get("commands") or arguments.get("command")) if isinstance(arguments, Mapping) else None
    given = [
        each.get("command") if isinstance(each, Mapping) else each for each in _as_list(asked or result.get("item"))
    ]
    return [each if isinstance(each, str) and each.lower().startswith("sh") else None for each in given]


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]
