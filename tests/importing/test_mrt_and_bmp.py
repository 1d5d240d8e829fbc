import bz2
import random
import struct
from contextlib import suppress
from ipaddress import ip_address, ip_network

import pytest

from ribcast.errors import InputError, RibcastError, TruncatedError
from ribcast.importing import bmp, mrt
from ribcast.model.attributes import Family, Field
from ribcast.model.config import TableKey
from ribcast.platforms.base import Capture
from tests.platforms.show_outputs import pick, rows

A, B, V6 = "192.0.2.1", "192.0.2.2", "2001:db8::1"
IPV4 = TableKey("default", Family.IPV4)
POST, TWO_BYTE = 0x40, 0x20


def packed(address):
    return ip_address(address).packed


def nlri(prefix):
    network = ip_network(prefix)
    return bytes([network.prefixlen]) + network.network_address.packed[: (network.prefixlen + 7) // 8]


def attribute(code, value):
    return struct.pack("!BBH", 0x50, code, len(value)) + value


def segment(*members, kind=2, size="I"):
    return struct.pack(f"!BB{len(members)}{size}", kind, len(members), *members)


def path(*members, hop=A, more=b""):
    return attribute(1, b"\0") + attribute(2, segment(*members)) + attribute(3, packed(hop)) + more


def load(reader, folder, data, **settings):
    (folder / "file").write_bytes(data)
    capture = Capture(**settings)
    reader.read(folder / "file", capture)
    return capture


def record(subtype, body, kind=13):
    return struct.pack("!IHHI", 1000, kind, subtype, len(body)) + body


def rib(subtype, prefix, *entries):
    listed = (struct.pack("!HI", peer, 940) + path_id + len(data).to_bytes(2) + data for peer, path_id, data in entries)
    return record(subtype, bytes(4) + nlri(prefix) + len(entries).to_bytes(2) + b"".join(listed))


RICH = b"".join(
    [
        attribute(1, b"\2"),
        attribute(2, segment(64501, 4200000000) + segment(7, 8, kind=1)),
        attribute(3, packed(A)),
        attribute(4, (5).to_bytes(4)),
        attribute(8, struct.pack("!4H", 10, 1, 2, 1)),
        attribute(32, struct.pack("!3I", 1, 2, 3)),
        attribute(16, struct.pack("!BBHI BB4sH BBHf", 0, 2, 65000, 1, 1, 3, packed(A), 5, 0x40, 4, 65000, 125000)),
    ]
)
PEERS = [
    struct.pack("!B4s4sH", 0, packed(B), packed(A), 64501),
    struct.pack("!B4s16sI", 3, packed(A), packed(V6), 65000),
]
DUMP = b"".join(
    [
        record(1, packed("10.0.0.1") + b"\0\0\0\2" + b"".join(PEERS)),
        rib(2, "172.16.0.0/22", (0, b"", RICH), (1, b"", path(64502, hop="10.0.0.9"))),
        rib(3, "10.0.0.0/8", (0, b"", RICH)),
        rib(8, "0.0.0.0/0", (0, (7).to_bytes(4), path(64501)), (0, (8).to_bytes(4), path(64501))),
        rib(4, "2001:db8:1::/48", (1, b"", path(1, more=attribute(14, b"\x20" + packed(V6) + packed("fe80::1"))))),
    ]
)


def test_a_table_dump(tmp_path):
    capture = load(mrt, tmp_path, bz2.compress(DUMP))
    found = rows(capture)
    assert pick(found, "prefix", "neighbor", "kind", "next_hop", "path_id", "age") == [
        ("172.16.0.0/22", A, "external", A, 0, 60),
        ("172.16.0.0/22", V6, None, "10.0.0.9", 0, 60),
        ("0.0.0.0/0", A, "external", A, 7, 60),
        ("0.0.0.0/0", A, "external", A, 8, 60),
        ("2001:db8:1::/48", V6, None, V6, 0, 60),
    ]
    assert pick(found[:1], "as_path", "origin", "med", "communities", "large_communities", "link_bandwidth") == [
        ("64501 4200000000 {7,8}", 2, 5, "2:1 10:1", "1:2:3", 125000)
    ]
    assert {"rt:65000:1", "soo:192.0.2.1:5"} < set(found[0]["ext_communities"].split())
    assert Field.WEIGHT | Field.KIND | Field.EXCLUDED | Field.ORIGINATOR_ID in found[1]["unknown"]
    assert (capture.has_marks, capture.skipped, len(capture.tables)) == (False, {"ipv4 multicast": 1}, 2)


def test_a_dump_that_is_cut_short(tmp_path):
    with pytest.raises(TruncatedError, match="cut short after 2 prefixes"):
        load(mrt, tmp_path, DUMP[:-5])
    capture = load(mrt, tmp_path, DUMP[:-5], allow_truncated=True)
    assert (len(rows(capture)), capture.tables) == (4, set())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (record(4, b"x", kind=16), "holds BGP updates"),
        (rib(2, "10.0.0.0/8", (0, b"", RICH)), "no peer index table lists"),
        (DUMP + struct.pack("!IHHI", 0, 13, 2, 2**31), "header is not valid"),
    ],
    ids=["updates", "no index", "huge"],
)
def test_a_dump_that_cannot_be_used(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        load(mrt, tmp_path, data)


def message(kind, body):
    return struct.pack("!BIB", 3, 6 + len(body), kind) + body


def about(kind, body, peer=A, flags=0, asn=64501):
    return message(kind, struct.pack("!BB8x12x4sI4s8x", 0, flags, packed(peer), asn, packed(peer)) + body)


def bgp(kind, body):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def update(announced=b"", attributes=b"", withdrawn=b"", **who):
    body = len(withdrawn).to_bytes(2) + withdrawn + len(attributes).to_bytes(2) + attributes + announced
    return about(0, bgp(2, body), **who)


def peer_up(add_path=0, **who):
    opening = bgp(1, bytes(9) + bytes([8, 2, 6, 69, 4, 0, 1, 1, add_path]))
    return about(3, bytes(12) + packed("192.0.2.254") + bytes(4) + opening * 2, **who)


def hello(description=b"a router"):
    return message(4, struct.pack("!HH", 1, len(description)) + description)


ONE, TWO = nlri("10.1.0.0/16"), nlri("10.2.0.0/23")
FEED = hello() + peer_up() + update(ONE + TWO, RICH) + update()


def test_pre_policy_routes_count_as_complete_only_after_end_of_rib(tmp_path):
    capture = load(bmp, tmp_path, FEED)
    assert pick(rows(capture), "prefix", "stage", "neighbor", "communities") == [
        (prefix, "received", A, "2:1 10:1") for prefix in ("10.1.0.0/16", "10.2.0.0/23")
    ]
    assert (capture.received_from, capture.tables, capture.has_marks) == ({(IPV4, A)}, set(), True)
    assert not load(bmp, tmp_path, FEED.removesuffix(update())).received_from


def test_later_messages_replace_withdraw_and_take_down(tmp_path):
    # The bits after a prefix's length mean nothing.
    later = FEED + update(ONE, path(64501, 9)) + update(withdrawn=TWO[:-1] + b"\1")
    assert pick(rows(load(bmp, tmp_path, later)), "prefix", "as_path") == [("10.1.0.0/16", "64501 9")]
    for end in (about(2, b"\2\0\0"), about(2, b"\4", flags=0x10), peer_up(), hello()):
        capture = load(bmp, tmp_path, later + end)
        assert (rows(capture), capture.received_from) == ([], set())


def test_post_policy_routes_stand_in_only_for_a_missing_table(tmp_path):
    feed = FEED + update(ONE, RICH, flags=POST) + update(flags=POST)
    capture = load(bmp, tmp_path, feed)
    assert [row["prefix"] for row in rows(capture) if row["stage"] == "accepted"] == ["10.1.0.0/16"]
    assert (capture.tables, capture.has_marks) == ({IPV4}, False)
    assert not load(bmp, tmp_path, feed + update(ONE, RICH, flags=POST, peer=B)).tables
    capture = load(bmp, tmp_path, feed, tables={IPV4})
    assert ({row["stage"] for row in rows(capture)}, capture.has_marks) == ({"received"}, True)


def test_add_path_ipv6_and_two_byte_numbers(tmp_path):
    reach = attribute(14, struct.pack("!HBB16sx", 2, 1, 16, packed(V6)) + nlri("2001:db8:1::/48"))
    short = attribute(1, b"\0") + attribute(2, segment(64501, 23456, size="H")) + attribute(17, segment(70000)) + reach
    feed = peer_up(3) + update(b"\0\0\0\1" + ONE + b"\0\0\0\2" + ONE, RICH) + update(b"", short, flags=TWO_BYTE)
    found = rows(load(bmp, tmp_path, feed))
    assert pick(found, "family", "path_id") == [("ipv4", 1), ("ipv4", 2), ("ipv6", 0)]
    assert pick(found[2:], "as_path", "next_hop") == [("64501 70000", V6)]


def test_what_frr_does_to_its_feed(tmp_path):
    start = hello(b"FRRouting 8.4.4") + peer_up()
    feed = start + update(ONE, path(65000, 64501, 9)) + update()
    capture = load(bmp, tmp_path, feed)
    assert (rows(capture)[0]["as_path"], capture.received_from) == ("64501 9", {(IPV4, A)})
    assert Field.COMMUNITIES in rows(capture)[0]["unknown"]
    assert not load(bmp, tmp_path, start + update()).received_from
    assert not load(bmp, tmp_path, feed + update(withdrawn=TWO)).received_from


def test_a_stream_that_is_cut_short(tmp_path):
    with pytest.raises(TruncatedError):
        load(bmp, tmp_path, FEED[:-1])
    assert len(rows(load(bmp, tmp_path, FEED[:-1], allow_truncated=True))) == 2


@pytest.mark.parametrize(("reader", "data", "other"), [(mrt, DUMP, FEED), (bmp, FEED, DUMP)], ids=["mrt", "bmp"])
def test_recognition_and_damage(tmp_path, reader, data, other):
    assert reader.recognises(data)
    texts = ("\r\n\r\n\r\nrouter bgp 1".encode(code) for code in ("ascii", "utf-16", "utf-16-be", "utf-32"))
    assert not any(map(reader.recognises, (other, b"", *texts)))
    chance = random.Random(1)
    for _ in range(80):
        broken = bytearray(data)
        broken[chance.randrange(len(data))] = chance.choice((0, 1, 255, chance.randrange(256)))
        with suppress(RibcastError):
            rows(load(reader, tmp_path, broken))
