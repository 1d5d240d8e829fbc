import json
import random

import pytest

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.outputs import Chunk, Output
from ribcast.platforms.common.outputs import path_columns
from ribcast.platforms.common.outputs.json_stream import JsonStream


def tables_in(text, size):
    pieces = [Chunk(1 + text.count("\n", 0, at), text[at : at + size]) for at in range(0, len(text), size)]
    stream = JsonStream(Output("table.json", None, pieces))
    return {vrf: {k: v for batch in stream.routes(dict) for k, v in batch.items()} for vrf in stream.members()}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("size", [997, 70_001])
def test_any_layout_and_chunking_gives_the_same_routes(indent, size):
    chance = random.Random(size)
    # A nested key and a string that both look like the start of a route must not be taken for one.
    route = {"n": 0, "10.9.9.0/24": {"note": ',"10.8.8.0/24":{'}}
    document = {
        vrf: {f"10.{n >> 8}.{n & 255}.0/24": route | {"n": chance.randrange(10**9)} for n in range(count)}
        for vrf, count in (("a", 3), ("b", 1500), ("empty", 0), ("c", 400))
    }
    assert tables_in(json.dumps(document, indent=indent), size) == document


def test_every_cut_is_reported_as_one():
    text = json.dumps({"a": {"10.0.0.0/8": {"x": [1.5, True, None, "é\\"], "y": -20}, "::/0": {}}}, indent=1)
    for end in range(1, len(text)):
        with pytest.raises(TruncatedError):
            tables_in(text[:end], 7)


def test_a_fault_is_named_by_line():
    with pytest.raises(InputError, match="line 3: not valid JSON") as caught:
        tables_in('{"a": {\n"10.0.0.0/8": {\n"x": oops, "y": 1}}}', 5)
    assert not isinstance(caught.value, TruncatedError)


def test_deep_nesting_is_refused():
    with pytest.raises(InputError, match="nested"):
        tables_in('{"a": {"10.0.0.0/8": {"x": ' + "[" * 200_000, 1 << 20)


def test_columns_are_canonical_whichever_way_they_are_printed():
    given = ["2:1 10:1", "10:1 2:1", "1:1 1:1", "no-export 7:7", None]
    assert path_columns.communities(given).to_list() == ["2:1 10:1", "2:1 10:1", "1:1", "7:7 65535:65281", ""]
    paths = path_columns.column("as_path", ["1 4294967295", "1.10 {3 2}", None])
    assert path_columns.as_paths(paths).to_list() == ["1 4294967295", "65546 {3,2}", ""]
    prefixes = path_columns.prefixes(["10.1.2.3/16", "2001:DB8:0::/32", "10.0.0.0", "1.0.0.0\\/8"], [1, 2, 0, 1])
    assert prefixes.to_list() == ["10.1.0.0/16", "2001:db8::/32", "2001:db8::/32", "1.0.0.0/8"]
    with pytest.raises(ValueError, match="not a community"):
        path_columns.communities(["65536:1"])
