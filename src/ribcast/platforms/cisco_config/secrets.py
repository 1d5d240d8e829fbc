"""Takes passwords and keys out of a config line."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from functools import lru_cache

REMOVED = "<removed>"

# Whole words or parts of hyphenated ones, abbreviations included; "passive" and "secondary" are not among them.
_ANNOUNCES_SECRET = re.compile(
    r"(?:^|-)(?:pass?|passw\w*|passp\w*|pwd|secr\w*|keys?|auth\w*|md5|sha[0-9]*|hmac|psk|token|encr\w*|credentials?)(?:$|-)"
)
_ANNOUNCES_NAME = frozenset(
    {"neighbor", "route-map", "prefix-list", "access-list", "access-group", "vrf", "peer-group", "group", "interface"}
)
_IN_PROSE = re.compile(r"(?i)\b(pass(?:word|wd|phrase)|pwd?|secret|psk|md5|key)\b(?:\s*[:=]|\s)\s*\S.*")
_IN_URL = re.compile(r"(?<=://)[^/\s@]+@")


def hide_secrets(line: str) -> str:
    """The line with single spaces, cut after the first word that announces a secret. Doing it twice changes nothing."""
    words = _IN_URL.sub(f"{REMOVED}@", line).split()
    for index, word in enumerate(words[:-1]):
        if _announces_secret(word.lower()) and not (index and words[index - 1].lower() in _ANNOUNCES_NAME):
            return " ".join([*words[: index + 1], REMOVED])
    return " ".join(words)


def hide_secrets_in_prose(text: str) -> str:
    """The same for a description, where people also note passwords."""
    return _IN_PROSE.sub(rf"\1 {REMOVED}", _IN_URL.sub(f"{REMOVED}@", text))


@lru_cache(maxsize=4096)
def _announces_secret(word: str) -> bool:
    if _ANNOUNCES_SECRET.search(word):
        return True
    # A mistyped keyword is reported with its line, and the password after it is real.
    return 6 <= len(word) <= 10 and word[0] in "pao" and SequenceMatcher(None, word, "password").ratio() >= 0.75
