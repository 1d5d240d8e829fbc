"""Takes passwords and keys out of a config line."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from functools import lru_cache

REMOVED = "<removed>"

# Whole words or parts of hyphenated ones, abbreviations included; "passive" and "secondary" are not among them.
_ANNOUNCES_SECRET = re.compile(
    r"(?:^|-)(?:pass?|passw\w*|passp\w*|pwd|secr\w*|keys?|auth\w*|md5|sha[0-9]*|hmac|psk|token|encr\w*)(?:$|-)"
)
_ANNOUNCES_NAME = re.compile(r"neighbor|vrf|interface|name|chain|.*(?:map|list|group)")
_KEY_MATERIAL = re.compile(r"(?<!\S)(?:\$[0-9a-z]{1,2}\$\S+|[A-Za-z0-9+/=]{40,}(?!\S))")
_IN_PROSE = re.compile(r"(?i)\b(pass(?:word|wd|phrase)|pwd?|secret|psk|md5|key)\b(?:\s*[:=]|\s)\s*\S.*")
_IN_URL = re.compile(r"(?<=://)[^/\s@]+@")


def hide_secrets(line: str) -> str:
    """The line with single spaces, cut after the first word that announces a secret. Doing it twice changes nothing."""
    words = _KEY_MATERIAL.sub(REMOVED, _IN_URL.sub(f"{REMOVED}@", line)).split()
    lower = [word.lower() for word in words]
    for index, word in enumerate(lower[:-1]):
        names_something = lower[index + 1] == "chain" or (index and _ANNOUNCES_NAME.fullmatch(lower[index - 1]))
        if word.startswith("snm") or (_announces_secret(word) and not names_something):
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
