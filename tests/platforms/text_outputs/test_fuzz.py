import random
from contextlib import suppress

import pytest

from ribcast.errors import RibcastError
from ribcast.inputs.outputs import Output
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture
from tests.platforms.text_outputs.reading import PLATFORMS, outputs_of

SCRAPS = (
    "",
    " ",
    "\n",
    ",",
    ", ",
    ":",
    "/",
    "(",
    ")",
    "{",
    "[",
    "-1",
    "9" * 30,
    "0x",
    "é",
    "²",
    "::",
    " i",
    "\t",
    " from ",
)


def mutated(text, rng):
    for _ in range(rng.randint(1, 4)):
        lines, place, choice = text.split("\n"), rng.randrange(len(text) + 1), rng.random()
        if choice < 0.5:
            text = text[:place] + rng.choice(SCRAPS) + text[place + rng.choice((0, 1, 5, 40)) :]
        elif choice < 0.6:
            text = rng.choice((text[:place], text[place:]))
        else:
            line = lines.pop(rng.randrange(len(lines)))
            for _ in range(rng.randint(0, 2)):
                lines.insert(rng.randint(0, len(lines)), line)
            text = "\n".join(lines)
    return text


@pytest.mark.parametrize("platform", PLATFORMS)
def test_only_ribcasts_own_errors_come_out(platform, seed=1, rounds=100):
    rng, reader, read = random.Random(seed), get_platform(platform).outputs, 0
    texts = [path.read_text() for path in outputs_of(platform)]
    for text in rng.choices(texts, map(len, texts), k=rounds):
        capture = Capture(allow_truncated=rng.random() < 0.5)
        with suppress(RibcastError):
            read += reader.read(Output.of(mutated(text, rng)), capture)
            capture.paths.finish()
            capture.summary_paths.finish()
    assert 0 < read < rounds
