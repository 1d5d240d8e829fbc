"""Decides, for all platforms, which words of a config line may be stored and quoted.

A word is shown only if it is known to be safe: the platform's grammar has read it, or it is a keyword, a plain value
after a keyword, an address, or the name of something. Every other word gives way to a stand-in (`fingerprints.py`):
`<removed>` for what follows a keyword such as `password`, and `<hidden>` for a word that is merely not known.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Sequence
from functools import cached_property, lru_cache

from netutils.password import decrypt_cisco_type7, decrypt_juniper_type9

from ribcast.model.config import Slip
from ribcast.model.lines import Text
from ribcast.platforms.common.config.fingerprints import KEY_VARIABLE, STAND_IN, key_label, stand_in
from ribcast.platforms.common.config.keywords import KEYWORDS

REMOVED = "<removed>"  # A secret without a fingerprint.

_WITHOUT_FINGERPRINT = (REMOVED, "REMOVED")  # Older snapshots have these.
_FREE_TEXT = ("description", "remark")
# Even a safe word is a secret after one of these. "passive" and "secondary" are not among them.
_ANNOUNCES_SECRET = re.compile(
    r"(?:^|-)(?:pass?|passw\w*|passp\w*|pwd|secr\w*|keys?|auth\w*|md5|sha[0-9]*|hmac|psk|token|encr\w*)(?:$|-)|^snm"
)
_ANNOUNCES_NAME = re.compile(
    r"(?:.*-)?(?:map|list|groups?|policy|filter|chain|keychain|vrf|class|template|profile|instance|interface|term"
    r"|policer|import|export|input|output|hostname|neighbor|isis|ospf|ospfv3|eigrp|rib|table|domain|set|path)"
)
_PLACE = re.compile(
    r"(?:[0-9]{1,3}\.){3}[0-9]{1,3}(?:/[0-9]{1,2})?|[0-9a-f]{0,4}(?::[0-9a-f]{1,4}){0,6}::[0-9a-f:]{0,30}(?:/[0-9]{1,3})?"
    r"|(?:[a-z]*ethernet|[a-z]*gige|eth?|[a-z]{2,3}-|gi|te|hu|fa)[0-9]{1,3}(?:[/:][0-9]{1,3}){1,4}(?:\.[0-9]{1,10})?"
)
_VALUE = re.compile(
    r"[-+/]?[0-9]{1,10}(?:[-.,:/][0-9]{1,10})*[kmg%l]?|(?:[0-9a-f]{1,4}:){5,9}[0-9a-f]{1,4}(?:/[0-9]{1,3})?"
    r"|[0-9a-f]{2,4}(?:\.[0-9a-f]{2,4}){2,10}|0x[0-9a-f]{1,8}|(?:target|origin|large):[0-9.:l]+|[\[\](){},*]"
    r"|(?:[a-z]*ethernet|[a-z]*gige|eth?|loopback|lo|vlan|port-channel|po|bundle-ether|bvi|tunnel(?:-[a-z]{2})?|null"
    r"|mgmt|management|vxlan|nve|ae|irb|fxp|em|me|st|reth|swp|bond|br|inet6?|mpls|af|cs|as)[0-9./:,-]{1,20}"
)
_DEFINITION = re.compile(
    r"^(?:route-map|route-policy|[a-z-]+-set(?: rt| soo)?|(?:ip |ipv[46] |bgp )?(?:as-path )?[a-z-]+-list"
    r"(?: standard| extended| expanded| regexp)?) +([^\s(]+)",
    re.MULTILINE,
)


class SafeWords:
    """Made for the texts that are read together: a config, and the change to it if there is one."""

    def __init__(self, *texts: Text, names: Callable[[], Container[str]] | None = None) -> None:
        """`names` gives the names that the texts define, if they do not define them in Cisco's way."""
        self._texts, self._find_names = texts, names
        self._compares_secrets = True
        self.slips: list[Slip] = []  # What a reader adds to those of a replacement.

    @classmethod
    def replacing(cls, config: Text, proposed: Text, *, names: Callable[[], Container[str]] | None = None) -> SafeWords:
        """For a whole config that is compared with a stored one, whose stand-ins may come from another key."""
        words, label = cls(proposed, names=names), key_label()
        foreign = {found[1] for found in STAND_IN.finditer(config.content) if found[2] != label}
        remedy = f"collect the snapshot again, with the same {KEY_VARIABLE} in both places"
        if "removed" in foreign or re.search(r" REMOVED\b", config.content):
            words._compares_secrets = False
            words.slips.append(Slip(f"a changed password or key would not be noticed; to have it checked, {remedy}"))
        if "hidden" in foreign:
            words.slips.append(Slip(f"lines with hidden words cannot be compared and count as changed; {remedy}"))
        return words

    def of(self, words: Sequence[str], known: int = 0) -> tuple[str, ...]:
        """The line as it may be stored; a second pass changes nothing. A grammar has read the first `known` words."""
        lower = [word.lower() for word in words]
        for index in range(max(known - 1, 0), len(words) - 1):
            before = lower[index - 1] if index else ""
            if _ANNOUNCES_NAME.fullmatch(before) or before == "name":
                continue
            if lower[index] in _FREE_TEXT:
                return self.each(words[: index + 1], known)
            if announces_secret(lower[index]) and lower[index + 1] != "chain":
                return (*self.each(words[: index + 1], known), self.secret(words[index + 1 :], lower[: index + 1]))
        return self.each(words, known)

    def each(self, words: Sequence[str], known: int = 0) -> tuple[str, ...]:
        """Word for word, for a line whose secrets and free text the caller has already taken out."""
        shown = list(words[:known])
        for word in words[known:]:
            shown.append(word if self._is_safe(word, shown[-1].lower() if shown else "") else stand_in("hidden", word))
        return tuple(shown)

    def secret(self, words: Sequence[str], place: Sequence[str]) -> str:
        """One stand-in for a secret. With `place` in it, a snapshot does not tell which secrets are the same."""
        found = STAND_IN.fullmatch(words[0]) if len(words) == 1 else None
        if not self._compares_secrets or words[-1] in _WITHOUT_FINGERPRINT:
            return REMOVED
        if found:
            return words[0] if found[2] == key_label() else REMOVED
        return stand_in("removed", *place, "", *_decoded(words))

    def _is_safe(self, word: str, before: str) -> bool:
        lower = word.lower()
        if is_stand_in(word) or _PLACE.fullmatch(lower):
            return True
        # An unknown keyword may announce a secret that looks like a number or a plain word.
        if not is_stand_in(before) and (is_keyword(lower) or _VALUE.fullmatch(lower) or _names_next(before, word)):
            return True
        return word.partition("(")[0] in self._names

    @cached_property
    def _names(self) -> Container[str]:
        if self._find_names:
            return self._find_names()
        return {name for text in self._texts for name in _DEFINITION.findall(text.content)}


def _decoded(words: Sequence[str]) -> Sequence[str]:
    """A router prints a key with a random salt, and a template gives it in the clear. Both are the same key."""
    *start, last = words
    try:
        if last.startswith("$9$"):
            return (*start, decrypt_juniper_type9(last))
        if start[-1:] in (["7"], ["encrypted"]) and re.fullmatch(r"[0-9]{2}(?:[0-9A-Fa-f]{2})+", last):
            return (*start[:-1], decrypt_cisco_type7(last))
    except (ValueError, LookupError):
        return words
    return (*start[:-1], last) if start[-1:] in (["0"], ["clear"]) else words


def is_secret(word: str) -> bool:
    """Whether this stands for a secret."""
    return word.startswith("<removed") and is_stand_in(word)


def is_stand_in(word: str) -> bool:
    return word.startswith("<") and STAND_IN.fullmatch(word) is not None


def announces_secret(keyword: str) -> bool:
    return _ANNOUNCES_SECRET.search(keyword) is not None


@lru_cache(maxsize=8192)
def is_keyword(word: str) -> bool:
    parts = word.split("-")
    return len(parts) < 9 and all(
        part in KEYWORDS or (len(parts) > 1 and re.fullmatch(r"[a-z]|[0-9]{1,4}", part)) for part in parts
    )


def safe_description(text: str) -> str:
    """People note passwords in descriptions, so one is kept only if it is made of plain words such as 'transit A'."""
    words = re.split(r"[\s,:]+", text.strip().strip('"').lower())
    is_plain = all(
        (is_keyword(word) and not announces_secret(word)) or re.fullmatch(r"[a-z]?[0-9]{0,2}|as[0-9]{1,10}", word)
        for word in words
    )
    return " ".join(text.strip().strip('"').split()) if is_plain and len(words) <= 8 else ""


def _names_next(keyword: str, word: str) -> bool:
    is_name = re.fullmatch(r"[\w<*][\w.:/*<>+-]{0,79}(?:\([\w$., :]*\))?", word) is not None
    return is_name and is_keyword(keyword) and _ANNOUNCES_NAME.fullmatch(keyword) is not None
