import json
import random

import pytest

from ribcast.engine.explain import decide_paths
from ribcast.errors import InputError
from ribcast.importing import neutral
from ribcast.inputs.text import read_text
from ribcast.model.attributes import Family, Field
from ribcast.model.config import TableKey
from ribcast.platforms.base import Capture

CSV = """\
prefix,neighbor,type,router_id,as_path,origin,med,communities,current_best
198.51.100.0/24,192.0.2.1,external,10.0.0.1,"64501 {64520,64521}",i,100,64500:2 64500:1,true
198.51.100.0/24,192.0.2.2,external,10.0.0.2,64502,?,,,false
2001:DB8::/32,local,,,,igp,unknown,,true
"""
YAML = """\
format: ribcast-table
version: 1
paths:
  - {prefix: 198.51.100.0/24, neighbor: 192.0.2.1, type: external, router_id: 10.0.0.1, origin: igp, med: 100,
     as_path: "64501 {64520,64521}", communities: [64500:1, 64500:2], current_best: yes}
  - {prefix: 198.51.100.0/24, neighbor: 192.0.2.2, type: ebgp, router_id: 10.0.0.2, as_path: 64502, origin: incomplete}
  - {prefix: "2001:db8::/32", type: local, med: unknown, current_best: true}
"""


def read(tmp_path, content, name="r1.csv"):
    path, capture = tmp_path / name, Capture()
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert neutral.recognises(path, read_text(path).content)
    neutral.read(path, capture)
    return capture


def rows(tmp_path, content, name="r1.csv"):
    return read(tmp_path, content, name).paths.finish().flat().to_dicts()


def test_an_empty_cell_is_absent_and_a_missing_column_is_unknown(tmp_path):
    first, second, local = rows(tmp_path, CSV)
    assert (first["as_path"], first["communities"], first["best"]) == ("64501 {64520,64521}", "64500:1 64500:2", True)
    assert (second["med"], second["origin"]) == (None, 2)
    unstated = Field.WEIGHT | Field.LOCAL_PREF | Field.IGP_METRIC | Field.LARGE_COMMUNITIES | Field.EXT_COMMUNITIES
    assert Field(second["unknown"]) == unstated | Field.NEXT_HOP
    assert (local["prefix"], local["kind"], Field(local["unknown"])) == ("2001:db8::/32", "local", unstated | Field.MED)
    assert read(tmp_path, CSV).tables == {TableKey("default", Family.IPV4), TableKey("default", Family.IPV6)}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("r1.yml", YAML),
        ("r1.csv", CSV.replace("\n", "\r\n").encode("utf-16")),
        ("r1.csv", "sep=;\nBGP table of r1;;\n\n" + CSV.replace(",", ";").replace("0;64521", "0,64521") + ";;;;\n"),
        ("r1.txt", CSV.replace(",", "\t").replace("0\t64521", "0,64521")),
        ("r1.csv", CSV.replace("neighbor", " Neighbour ").replace("as_path", "AS Path").replace("true", "TRUE")),
        ("r1.csv", CSV.replace(",100,", ",100.0,").replace("64502", "'64502").replace("\n", ",\n")),
    ],
    ids=["yaml", "utf-16", "semicolons and a title", "tabs", "titles", "cells"],
)
def test_other_spellings_give_the_same_table(tmp_path, name, content):
    assert rows(tmp_path, content, name) == rows(tmp_path, CSV)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("med", "mde", 1, "unknown column 'mde'; did you mean 'med'"),
        ("origin", "med", 1, "is there twice"),
        (",100,", ",1.000,", 2, "med: expected a whole number"),
        (",100,", ",4.29E+09,", 2, "med: expected a whole number"),
        ("64500:2 64500:1", "64500:02:00", 2, "is not a community"),
        ("64502,", "64502.0,", 3, "could be AS 64502 or a dotted AS number"),
        (",,,false", "", 3, "the row has 6 cells"),
        ("false", "true", 3, "second current_best"),
        ("192.0.2.2", "192.0.2.1", 3, "give each a path_id"),
        ("198.51.100.0/24,192.0.2.2", ",192.0.2.2", 3, "prefix: '' is not an IP address"),
    ],
)
def test_a_fault_names_its_row(tmp_path, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(tmp_path, CSV.replace(old, new, 1))
    assert raised.value.line == line


def test_a_table_can_be_partial_unmarked_and_have_other_routes(tmp_path):
    data = {
        "format": "ribcast-table",
        "version": 1,
        "absent": ["med"],
        "paths": [{"prefix": "10.0.0.0/8", "vrf": "65000:1", "neighbor": "192.0.2.1"}],
        "routes": [{"prefix": "10.0.0.0/8", "protocol": "static", "distance": 1, "interface": "Null0"}],
    }
    whole = read(tmp_path, json.dumps(data), "r1.json")
    assert (whole.tables, whole.has_marks) == ({TableKey("65000:1", Family.VPNV4)}, False)
    assert whole.routing[0].interface == "discard" and whole.routing_tables
    assert not whole.paths.finish().attrs["unknown"][0] & Field.MED
    partial = read(tmp_path, json.dumps(data | {"partial": True}), "r1.json")
    assert not partial.tables and not partial.routing_tables


def test_a_newer_version_is_refused(tmp_path):
    with pytest.raises(InputError, match="upgrade ribcast"):
        read(tmp_path, YAML.replace("version: 1", "version: 2"), "r1.yml")


@pytest.mark.parametrize(
    "head", ['{"prefix": "10.0.0.0/8", "version": 1, "paths": []}', "  Prefix\t\t  Nexthop\t  MED  Lclpref  AS path\n"]
)
def test_router_output_is_not_taken_for_a_neutral_table(tmp_path, head):
    assert not neutral.recognises(tmp_path / "show.txt", head)


@pytest.mark.parametrize(("name", "sample"), [("r1.csv", CSV), ("r1.yml", YAML)], ids=["csv", "yaml"])
def test_a_damaged_table_gives_a_table_or_an_input_error(tmp_path, name, sample):
    generator, refused = random.Random(2), 0
    for _ in range(100):
        at = generator.randrange(len(sample))
        junk = generator.choice(["", '"', ",", "\n", "9" * 30, "unknown", "[", "é"])
        (tmp_path / name).write_text(sample[:at] + junk + sample[at + generator.randrange(8) :])
        try:
            neutral.read(tmp_path / name, capture := Capture())
            capture.paths.finish()
        except InputError:
            refused += 1
    assert 0 < refused < 100


def decide(paths, config="", **others):
    paths = [{"neighbor": f"192.0.2.{n}", "router_id": f"10.0.0.{n}", **path} for n, path in enumerate(paths, 1)]
    data = {"profile": "ios", "paths": paths, "config": f"router bgp 65000\n{config}\n", **others}
    return decide_paths(*neutral.prepare_decision(data))


@pytest.mark.parametrize("handicap", [{"reachable": False}, {"received_only": True}])
def test_a_path_can_be_kept_out_of_the_decision(handicap):
    assert decide([{"weight": 9, **handicap}, {}]).best == 2


def test_the_old_med_ceiling_makes_the_two_largest_values_equal():
    paths = [{"as_path": "64501"}, {"as_path": "64501", "med": 2**32 - 2}]
    config = " bgp bestpath med missing-as-worst"
    assert decide(paths, config).best == 2
    assert decide(paths, config, options={"old_med_ceiling": True}).best == 1


def test_the_old_multipath_test_asks_only_for_the_same_neighbouring_as():
    paths = [{"as_path": "64501 64520"}, {"as_path": "64501 64521"}, {"as_path": "64502 64520"}]
    assert decide(paths, " maximum-paths 4").installed == (1,)
    assert decide(paths, " maximum-paths 4", options={"old_multipath_as_test": True}).installed == (1, 2)


def test_a_missing_router_id_leaves_the_decision_open():
    paths = [{"neighbor": "192.0.2.1"}, {"neighbor": "192.0.2.2"}]
    assert decide_paths(*neutral.prepare_decision({"profile": "bayrs-default", "paths": paths})).certainty == "unknown"
