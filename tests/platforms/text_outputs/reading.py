"""Reads text or the made-up captures as an import does."""

from pathlib import Path

from ribcast.inputs.outputs import Output, read_outputs
from ribcast.model.attributes import Field
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture

CAPTURES = Path(__file__).parents[2] / "captures"
PLATFORMS = ("ios", "nxos", "iosxr")


def read(platform, text, command=None, capture=None, **options):
    capture = capture or Capture(**options)
    assert get_platform(platform).outputs.read(Output.of(text, command), capture)
    return capture


def read_file(platform, path):
    capture = Capture()
    for output in read_outputs(path):
        assert get_platform(platform).outputs.read(output, capture)
    return capture


def rows(builder):
    return builder.finish().flat().to_dicts()


def values(builder, *columns):
    return builder.finish().flat().select(columns).rows()


def unknown(row):
    return Field(row["unknown"])


def outputs_of(platform):
    return sorted(path for path in (CAPTURES / platform).iterdir() if "running-config" not in path.name)
