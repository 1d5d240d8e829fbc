import random

import polars as pl
import pytest

from ribcast.errors import InputError
from ribcast.model.lines import Text
from ribcast.platforms.bayrs import config as reader
from tests.intent.routers import A, B, path, predict, store

CONFIG = f"""\
box type freln
ethernet slot 2 connector 1
  ip address 192.0.2.0 mask 255.255.255.254
  back
back
snmp
  community label s3cret-one
  back
back
ip
  bgp router-id 10.0.0.1
    local-as 65000
    #ribcast route-weight 1 16
    peer local 192.0.2.0 remote {A} as 64501
      tcp-md5-key s3cret-two
    back
    peer local 192.0.2.2 remote {B} as 64502
    back
    accept polname everything
      action accept
    back
"""
BGP = "box; ip; bgp\n"
FROM_B = f"{BGP}accept from-b; action accept; precedence 5; match; as 64502; back 2\n"
FIRST, SECOND = "172.16.0.0/24", "172.16.1.0/24"
PATHS = [
    path(FIRST, A, "64501 64520", True, local_pref=8175, weight=16),
    path(FIRST, B, "64502 64510 64520", local_pref=8167, weight=16, communities="64502:1"),
    path(SECOND, A, "64501 64521", True, local_pref=8175, weight=16),
    path(SECOND, B, "64502 64521", local_pref=4079, weight=16, origin="incomplete"),
]


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("bay"), {"bay": {"config": CONFIG, "paths": PATHS}}, "bayrs-default")


def winners(prediction):
    outcome = prediction.devices["bay"]
    rows = outcome.routes.sort("prefix").select("certainty", "after_exit").iter_rows()
    return [outcome.exits[index].best if certainty == "certain" else certainty for certainty, index in rows]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (f"{BGP}peer/192.0.2.0/{A}; keepalive 20", [A, A]),
        ("#ribcast as-weight 64502 1\n#ribcast as-weight 64510 6", [B, A]),
        ("#ribcast as-weight 64501 16", [B, B]),
        (
            f"#ribcast as-weight 64501 8 15\n#ribcast as-weight 64510 8 1\n"
            f"{BGP}accept everything; as-weight-class class2",
            [B, A],
        ),
        (f"{FROM_B}modify; local-preference 9000", [B, B]),
        (f"{FROM_B}modify; local-preference 9000; match; community 64502:1", [B, A]),
        (f"{FROM_B}modify; local-preference 9000; match; originating-as 64521", [A, B]),
        (f"{FROM_B}modify; local-preference 9000; match; origin igp", [B, A]),
        (f"{FROM_B}modify; local-preference 9000; match; network 172.16.1.0/255.255.255.0/exact", [A, B]),
        (f"{FROM_B}modify; local-preference 9000; back; disable", [A, A]),
        (f"{FROM_B}bgp4-preference 9\n#ribcast route-weight 9 8", [B, B]),
        (f"{BGP}accept drop; precedence 1; match; peer {A}", [B, B]),
        (f"{BGP}peer local 192.0.2.0 remote {A}; state disabled", [B, B]),
        (f"{BGP}peer local 192.0.2.0 remote {A}; delete", [B, B]),
        (f"{FROM_B}bgp4-preference 9", ["unknown"] * 2),
        (f"{FROM_B}precedence 0; modify; local-preference 9000", ["unknown"] * 2),
        (f"{FROM_B}modify; local-preference 9000; match; as-path-pattern <_64502_>", ["unknown"] * 2),
        (f"{FROM_B}modify; as-path-prepend 64502", ["unknown"] * 2),
        (f"{BGP}local-pref-calculation disabled", ["unknown"] * 2),
        (f"{BGP}accept everything; delete", ["unknown"] * 2),
        (f"{BGP}peer/192.0.2.0/{A}; tcp-md5-key another", ["unknown"] * 2),
        (f"{BGP}frobnicate enabled", ["unknown"] * 2),
        ("box; ip; ecmp-method round-robin", ["unknown"] * 2),
        ("box; ip; ospf; area 0.0.0.0; state disabled", ["unknown"] * 2),
    ],
)
def test_a_change(snapshot, change, expected):
    assert winners(predict(snapshot, change)) == expected


def test_the_calculated_local_preference(snapshot):
    outcome = predict(snapshot, "#ribcast as-weight 64501 3").devices["bay"]
    assert outcome.attrs["local_pref"].gather(outcome.routes["after_attr"]).to_list() == [8191 - 3 - 8] * 2


def test_a_preference_lets_bgp_win_over_another_protocol(tmp_path):
    routes = [{"prefix": FIRST, "protocol": "rip", "distance": 16 - 5, "next_hop": "192.0.2.9"}]
    snapshot = store(tmp_path, {"bay": {"config": CONFIG, "paths": PATHS, "routes": routes}}, "bayrs-default")
    outcome = predict(snapshot, f"{BGP}accept everything; preference 6").devices["bay"]
    row = outcome.routes.filter(pl.col("prefix") == FIRST).row(0, named=True)
    assert [outcome.exits[row[side]].protocol for side in ("before_exit", "after_exit")] == ["rip", "bgp"]


def test_scrubbing_keeps_the_meaning_and_the_lines_but_no_secret():
    scrubbed = reader.scrub(Text("bay.cfg", CONFIG))
    assert "s3cret" not in scrubbed.content and reader.is_config(scrubbed.content)
    assert reader.read(scrubbed) == reader.read(Text("bay.cfg", CONFIG))
    assert scrubbed.content.split("\n")[11] == "local-as 65000"


def test_a_policy_without_an_action_is_a_slip():
    (slip,) = reader.read(Text("bay.cfg", CONFIG), Text("change", f"{BGP}accept new")).slips
    assert "ignores the routes" in slip.message and slip.line.number == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("\naccept everything", "belongs under BGP"),
        (f"{BGP}accept everything preference 17", "from 1 to 16"),
        (f"{BGP}accept everything; action permit", "one of ignore, accept"),
        (f"{BGP}peer local 192.0.2.4 remote 192.0.2.5", "needs 'as NUMBER'"),
        ("\n#ribcast as-wieght 64501 3", "expected 'as-weight"),
    ],
)
def test_what_the_router_would_refuse(change, cause):
    with pytest.raises(InputError, match=cause) as raised:
        reader.read(Text("bay.cfg", CONFIG), Text("change", change))
    assert (raised.value.source, raised.value.line) == ("change", 2)


def test_random_commands_give_a_config_or_an_input_error():
    words = [
        *(CONFIG + FROM_B).split(),
        "modify",
        "delete",
        "back",
        "network",
        "origin",
        "med",
        '""',
        "{",
        "/",
        "peer/",
    ]
    generator, outcomes = random.Random(4), set()
    for _ in range(300):
        lines = (" ".join(generator.choices(words, k=generator.randint(1, 3))) for _ in range(3))
        text = Text("bay.cfg", CONFIG + FROM_B + "\n".join(lines))
        try:
            assert reader.read(text) == reader.read(reader.scrub(text))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
