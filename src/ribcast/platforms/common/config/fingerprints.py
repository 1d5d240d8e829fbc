"""Stand-ins for words that are not stored, which can be compared but not checked against a guess.

A stand-in holds a keyed digest. The key is never in a snapshot: it comes from the variable `RIBCAST_FINGERPRINT_KEY`,
or else from a file that is made once for each user.
"""

from __future__ import annotations

import hashlib
import hmac
import os
import re
import secrets
import tempfile
from functools import cache
from pathlib import Path

from ribcast.errors import InputError

KEY_VARIABLE = "RIBCAST_FINGERPRINT_KEY"
MIN_KEY_LENGTH = 16

# The kind, the key's label and the digest.
STAND_IN = re.compile(r"<(removed|hidden)(?::([0-9a-f]{6}):([0-9a-f]{12}))?>")


def stand_in(kind: str, *words: str) -> str:
    return f"<{kind}:{key_label()}:{_digest(kind, *words)[:12]}>"


def key_label() -> str:
    """Tells whether a stored stand-in was made with the key at hand."""
    return _digest("label")[:6]


def _digest(*words: str) -> str:
    key = _key(os.environ.get(KEY_VARIABLE, ""), os.environ.get("XDG_STATE_HOME", ""))
    return hmac.digest(key, "\n".join(words).encode(errors="replace"), "sha256").hex()


@cache
def _key(given: str, state_home: str) -> bytes:
    if not given:
        return _users_key(state_home)
    if len(given) < MIN_KEY_LENGTH:
        cause = f"needs at least {MIN_KEY_LENGTH} characters; 'openssl rand -hex 32' prints a good value"
        raise InputError(cause, KEY_VARIABLE)
    return hashlib.sha256(given.encode(errors="replace")).digest()


def _users_key(state_home: str) -> bytes:
    """Where no file can be kept, the key lasts for this process, and its stand-ins compare with no others."""
    fresh = secrets.token_hex(32)
    try:
        path = Path(state_home or Path.home() / ".local" / "state") / "ribcast" / "fingerprint-key"
        if not path.exists():
            _create_once(path, fresh)
        stored = path.read_text(errors="replace").strip()
    except (OSError, RuntimeError):
        stored = ""
    return _key(stored if len(stored) >= MIN_KEY_LENGTH else fresh, "")


def _create_once(path: Path, content: str) -> None:
    """Ansible's workers start together. A link never replaces a file, so all of them end with the same key."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(content + "\n")
        draft.flush()
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return
