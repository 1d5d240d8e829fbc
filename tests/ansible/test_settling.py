import pytest

from ribcast.ansible.settling import settled
from ribcast.errors import CollectError, TruncatedError

CUT, REFUSED = TruncatedError("cut short"), CollectError("refused the login")


def outcome(steps, max_wait):
    """The verdict, once every step has been asked for."""
    left = list(steps)

    def compare():
        if isinstance(step := left.pop(0), Exception):
            raise step
        return {"verdict": step}

    verdict = settled(compare, 0, max_wait)["verdict"]
    assert left == []
    return verdict


@pytest.mark.parametrize(
    ("steps", "max_wait", "verdict"),
    [
        (["pass", "pass"], 1e6, "pass"),
        (["fail", CUT, "pass", "undetermined", "pass", "pass"], 1e6, "pass"),
        (["pass", "fail"], 0, "fail"),
        (["undetermined"], 0, "undetermined"),
    ],
)
def test_it_takes_two_passes_in_a_row(steps, max_wait, verdict):
    assert outcome(steps, max_wait) == verdict


@pytest.mark.parametrize(("error", "max_wait"), [(CUT, 0), (REFUSED, 1e6)])
def test_a_refused_login_is_not_tried_again_nor_anything_after_the_deadline(error, max_wait):
    with pytest.raises(type(error)):
        outcome([error], max_wait)
