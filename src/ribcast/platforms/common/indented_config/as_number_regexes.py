"""Translates EOS's `asn` regex mode, whose atoms are whole AS numbers, into the neutral pattern syntax."""

from __future__ import annotations

import re

from ribcast.model.attributes import MAX_U32
from ribcast.platforms.common.config.number_patterns import number_pattern
from ribcast.platforms.common.config.regexes import MAX_LENGTH, UnconfirmedRegexError, translate

_TOKEN = re.compile(r"([0-9]{1,10})(?![0-9]|\.[0-9])|\[([0-9]{1,10})-([0-9]{1,10})\]|([_ ])|(\{[0-9,]+\}|[.^$()|*+?])")
_SEPARATORS = "[^0-9]*"


def translate_as_numbers(expression: str) -> str:
    """Raises `UnconfirmedRegexError` for anything but numbers, ranges, `.`, anchors, groups and repetition."""
    pieces, shape, position = [], [], 0
    while position < len(expression):
        token = _TOKEN.match(expression, position)
        if not token or position > MAX_LENGTH or (token[2] and not int(token[2]) <= int(token[3]) <= MAX_U32):
            raise UnconfirmedRegexError(f"the meaning of '{expression}' in the regex mode 'asn' is not confirmed")
        position = token.end()
        atom = token[1] or (
            number_pattern([(int(token[2]), int(token[3]))]) if token[2] else "[0-9]+" * (token[0] == ".")
        )
        pieces.append(rf"(?:{_SEPARATORS}\b(?:{atom})\b)" if atom else "(?:)" if token[4] else token[0])
        shape.append("0" if atom or token[4] else token[0])
    try:
        plain = translate("".join(shape))
    except ValueError:
        plain = None
    if plain != "".join(shape):  # Unbalanced, or with stacked operators.
        raise UnconfirmedRegexError(f"the meaning of '{expression}' in the regex mode 'asn' is not confirmed")
    return "".join(f"{_SEPARATORS}$" if piece == "$" else piece for piece in pieces)
