"""Which statements are kept, and without which words. Reading and scrubbing share this, so they cannot differ."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from ribcast.model.lines import Text
from ribcast.platforms.common.config.bulk import without_collecting
from ribcast.platforms.junos.config.syntax import (
    Statement,
    read_set_lines,
    read_statements,
    unquote,
    uses_braces,
    without_noise,
)

REMOVED = "REMOVED"

_KEPT = {"version", "apply-groups", "apply-groups-except", "interfaces", "protocols", "routing-options"}
_KEPT |= {"routing-instances", "policy-options", "firewall", "chassis", "vlans", "bridge-domains"}
_KEPT |= {"forwarding-options", "switch-options", "when"}
_PARTLY_KEPT = {"system": ("host-name", "processes", "default-address-selection"), "security": ("zones",)}
_WITHOUT_SECRETS = ("policy-options", "firewall")
_FREE_TEXT = {"description", "apply-macro", "apply-flags", "traceoptions"}
_SECRET = re.compile(r"(?:.*-)?(?:key|password|secret|passphrase)|ascii-text|hexadecimal|cak|ckn|md5")
_HASH = re.compile(r'"?\$[0-9a-z]{1,4}\$')
# The word after one of these is a name that the engineer chose.
_NAMING = {"group", "groups", "routing-instances", "import", "export", "vrf-import", "vrf-export", "policy", "term"}
_NAMING |= {"policy-statement", "prefix-list", "community", "as-path", "apply-groups", "description", "filter"}
_NAMING |= {"add", "delete", "set", "host-name"}


def public_words(words: tuple[str, ...], stand_in: str = REMOVED) -> tuple[str, ...] | None:
    """The statement without secrets and free text; None if it has nothing to do with routing."""
    if words[:1] == ("groups",):
        return words[:2] + (public_words(words[2:], stand_in) or ())
    if not words or not (words[0] in _KEPT or (words[0] in _PARTLY_KEPT and _is_kept_part(words))):
        return None
    if words[0] == "routing-instances" and words[2:3] in (("system",), ("access",)):
        return words[:2]
    if words[0] in _WITHOUT_SECRETS and _FREE_TEXT.isdisjoint(words):
        return words
    listing = False
    for index, word in enumerate(words):
        listing = word == "[" or (listing and word != "]")
        if _HASH.match(word):
            return (*words[:index], stand_in)
        if not index or listing or words[index - 1] in _NAMING:
            continue
        if word in _FREE_TEXT and not (word == "description" and "bgp" in words[:index]):
            rest = words[index + 2 :] if word == "description" else ()  # The line may go on with another statement.
            return public_words(words[:index] + rest, stand_in) if rest and "description" not in rest else words[:index]
        if words[0] not in _WITHOUT_SECRETS and index + 1 < len(words) and _SECRET.fullmatch(unquote(word).lower()):
            rest = words[index + 2 :] if word == "authentication-key" and "bgp" in words else ()
            return (*words[: index + 1], stand_in, *(rest if _holds_no_secret(rest) else ()))
    return words


def _is_kept_part(words: tuple[str, ...]) -> bool:
    return len(words) == 1 or words[1] in _PARTLY_KEPT[words[0]]


def _holds_no_secret(rest: tuple[str, ...]) -> bool:
    return not rest or (
        rest[0] in ("peer-as", "import", "export", "neighbor") and not any(map(_SECRET.fullmatch, rest))
    )


@without_collecting()
def scrub(config: Text) -> Text:
    bare = Text(config.name, without_noise(config.content))
    lines: dict[int, list[str]] = defaultdict(list)
    if uses_braces(bare.content):
        _write_statements(read_statements(bare), (), 0, lines)
    else:
        for verb, words, number, _ in read_set_lines(bare):
            kept = public_words(words)
            if kept and (verb == "set" or len(kept) >= len(words) or kept[-1] == REMOVED):
                lines[number] = [verb, *kept]
    count = max(lines, default=0)
    return Text(config.name, "".join(" ".join(lines.get(number, ())) + "\n" for number in range(1, count + 1)))


def _write_statements(
    statements: Sequence[Statement], path: tuple[str, ...], depth: int, lines: dict[int, list[str]]
) -> None:
    for tags, own, number, body, last_number in statements:
        kept = public_words(path + own)
        if kept is None or len(kept) <= len(path):
            continue
        is_whole = kept == path + own
        if not is_whole and REMOVED not in kept:
            tags = ()
        text = " ".join((*tags, *kept[len(path) :])).replace("\n", " ")
        _write(lines[number], depth, text + (" {" if is_whole and body is not None else ";"))
        if is_whole and body is not None:
            if _SECRET.fullmatch(own[-1]) and body and public_words((*kept, "value")) == (*kept, REMOVED):
                _write(lines[body[0].number], depth + 1, f"{REMOVED};")
            else:
                _write_statements(body, kept, depth + 1, lines)
            _write(lines[last_number], depth, "}")


def _write(line: list[str], depth: int, text: str) -> None:
    line.append(text if line else "    " * depth + text)
