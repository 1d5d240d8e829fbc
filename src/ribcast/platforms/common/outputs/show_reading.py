"""What the output readers of FRR and EOS do around every output."""

from __future__ import annotations

import re
from collections.abc import Callable

from ribcast.errors import InputError, NoBgpError, TruncatedError
from ribcast.inputs.outputs import Output
from ribcast.platforms.base import Capture

_LONGEST_ANSWER = 400


def refuse_without_bgp(output: Output, answer: re.Pattern[str]) -> None:
    if len(output.head.strip()) <= _LONGEST_ANSWER and (found := answer.search(output.head)):
        line = output.first_line + output.head.count("\n", 0, found.start())
        said = " ".join(found[0].split())
        raise NoBgpError(f"BGP is not running on this router: it answered '{said}'", output.source, line)


def guarded(read: Callable[[Capture], bool], output: Output, capture: Capture) -> bool:
    """Names the file for a value that cannot be read, and turns a cut into a note where that is allowed."""
    try:
        return read(capture)
    except TruncatedError as error:
        if not capture.allow_truncated:
            raise
        capture.notes.append(str(error))
        return True
    except ValueError as error:
        raise InputError(str(error)[:300], output.source) from None
