"""Runs a platform's plan through the real reader, with a function in place of the router."""

import re
import tempfile
from pathlib import Path

from ribcast.collect.connection import Connection
from ribcast.collect.reading import Reader
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture, Narrowing

CAPTURES = Path(__file__).parents[1] / "captures"
EVERYTHING = Narrowing()


def play(platform, config, answer, narrowing=EVERYTHING, capture=None):
    """`answer` gives a command's output, or None to refuse it. Returns the commands and the capture."""
    chosen, capture, sent = get_platform(platform), capture or Capture(), []

    class Answering(Connection):
        def _show(self, command, encoding, sink):
            sent.append(command)
            text = answer(command)
            sink(("% Invalid input detected at '^' marker.\n" if text is None else text).encode())
            return True

    with tempfile.TemporaryDirectory() as spool:
        reader = Reader(Answering(chosen.commands.CLI), chosen, capture, Path(spool), lambda command, size: None)
        reader.read_state(config, narrowing)
    return sent, capture


def saved_file(platform, command):
    wanted = _as_key(command)
    files = sorted((CAPTURES / platform).glob("*"))
    return next((file for file in files if _as_key(file.stem.removesuffix("_json")) == wanted), None)


def _as_key(text):
    return re.sub(r"[^a-z0-9.]+", "_", text.lower())
