"""Helpers for the tests of the FRR and EOS readers, and of the binary ones."""

import random
from pathlib import Path

from ribcast.inputs.outputs import Output, read_outputs
from ribcast.model.attributes import Field
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture


def read(platform, text, command=None, **settings):
    capture = Capture(**settings)
    assert get_platform(platform).outputs.read(Output.of(text, command), capture)
    return capture


def read_files(platform, *paths: Path, **settings):
    capture = Capture(**settings)
    for path in paths:
        for output in read_outputs(path):
            assert get_platform(platform).outputs.read(output, capture), path
    return capture


def rows(capture, prefix=None):
    """Every path, with `unknown` as flags."""
    found = capture.paths.finish().flat().to_dicts() + capture.summary_paths.finish().flat().to_dicts()
    return [row | {"unknown": Field(row["unknown"])} for row in found if prefix in (None, row["prefix"])]


def pick(found, *names):
    return [tuple(row[name] for name in names) for row in found]


def assert_agree(brief, full):
    """Whatever the first rows claim to know, the second ones say the same."""
    assert pick(brief, "prefix", "best", "multipath") == pick(full, "prefix", "best", "multipath")
    for one, other in zip(brief, full, strict=True):
        for field in ~(one["unknown"] | other["unknown"] | Field.EXCLUDED):
            assert one[field.column] == other[field.column], (one["prefix"], field)
        assert (one["excluded"] is None) == (other["excluded"] is None)


def damaged(text: str, chance: random.Random) -> str:
    start = chance.randrange(len(text))
    end = min(len(text), start + chance.choice((1, 1, 3, 20, 200)))
    odd = ("", "null", "-1", "9" * 30, "[", "{", "}", '"', "\n", "::", "/", " ", "é", "1e999", text[start:end] * 2)
    return text[:start] + chance.choice(odd) + (text[end:] if chance.random() < 0.9 else "")
