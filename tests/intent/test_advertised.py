import pytest

from tests.intent.routers import A, B, C, edge, judge, predict, store

OURS, CUSTOMER = "203.0.113.0/24", "198.51.100.0/24"


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("edge"), {"edge1": edge()})


@pytest.mark.parametrize(
    ("advertised", "status"),
    [
        ({"to": [A, B], "exactly": OURS}, "pass"),
        ({"to": A, "exactly": [OURS, CUSTOMER]}, "fail"),
        ({"to": A, "exactly": []}, "fail"),
        ({"to": A, "at_most": ["203.0.112.0/23 le 24", CUSTOMER]}, "pass"),
        ({"to": A, "never": "172.16.0.0/12 le 32"}, "pass"),
        ({"to": C, "never": "172.16.0.0/12 le 32"}, "fail"),
        ({"to": "external", "at_most": OURS}, "fail"),
        ({"to": "192.0.2.99", "never": OURS}, "fail"),
    ],
)
def test_limits(snapshot, advertised, status):
    assert judge(predict(snapshot), {"advertised": advertised}).status == status


def test_a_leak_names_each_prefix(snapshot):
    leak = predict(
        snapshot, f"router bgp 65000\n address-family ipv4 unicast\n  no neighbor {B} prefix-list OURS out\n"
    )
    result = judge(leak, {"advertised": {"to": [A, B], "at_most": [OURS, CUSTOMER]}}, except_prefixes="0.0.0.0/0")
    assert sorted(each.prefix for each in result.findings) == ["172.16.0.0/24", "172.16.1.0/24", "172.17.0.0/16"]
    assert all(each.expected.endswith(f"to {B}") for each in result.findings)
    assert all(each.why.startswith("it is not advertised today; changed by ") for each in result.findings)
    tagged = judge(leak, {"advertised": {"to": B, "at_most": []}}, communities="64501:100")
    assert [each.prefix for each in tagged.findings] == ["172.16.1.0/24"]


def test_a_session_that_goes_down_sends_nothing(snapshot):
    down = predict(snapshot, f"router bgp 65000\n neighbor {A} shutdown\n")
    assert judge(down, {"advertised": {"to": A, "exactly": OURS}}).findings[0].why == "the session is down"
    assert judge(down, {"advertised": {"to": A, "never": OURS}}).status == "pass"


def test_without_a_config_nothing_is_known_of_it(tmp_path):
    prediction = predict(store(tmp_path, {"edge1": {"paths": edge()["paths"]}}))
    for to in (A, "external"):
        assert judge(prediction, {"advertised": {"to": to, "never": OURS}}).status == "undetermined"
