import pytest

from ribcast.errors import InputError
from ribcast.model.lines import Text
from ribcast.platforms.common.config.fingerprints import KEY_VARIABLE, STAND_IN
from ribcast.platforms.common.config.safe_words import REMOVED, SafeWords, safe_description

CONFIG = Text("config", "route-map Zorro permit 10\n")


def stored(line, known=0, words=None):
    return " ".join((words or SafeWords(CONFIG)).of(line.split(), known))


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("ip ospf cost 10", "ip ospf cost 10"),
        ("service-policy input Gold_1", "service-policy input Gold_1"),
        ("neighbor 192.0.2.1 password 7 1234", "neighbor 192.0.2.1 password <removed>"),
        ("snmp-server community default", "snmp-server <removed>"),
        ("sap pmk 123456 mode-list null", "<hidden> <hidden> <hidden> <hidden> <hidden>"),
        ("event manager environment _pw 1234", "event manager environment <hidden> <hidden>"),
        ("Authorization: Basic bWFkZXVw", "<hidden> <hidden> <hidden>"),
        ("description the word is hunter2", "description"),
        ("ip frobnicate Zorro 192.0.2.1", "ip <hidden> Zorro 192.0.2.1"),
        ("match ip address prefix-list key other", "match ip address prefix-list key other"),
    ],
)
def test_only_safe_words_are_shown_and_a_second_pass_changes_nothing(line, shown):
    assert STAND_IN.sub(r"<\1>", stored(line)) == shown
    assert stored(stored(line)) == stored(line)


def test_a_grammar_vouches_for_the_words_that_it_read():
    assert stored("neighbor Pals frobnicate", known=3) == "neighbor Pals frobnicate"


@pytest.mark.parametrize("start", ["neighbor 192.0.2.1 password", "ip frobnicate"])
def test_lines_that_differ_in_hidden_words_differ_and_only_the_key_tells_how(start, monkeypatch):
    first = stored(f"{start} aaa1")
    assert first == stored(f"{start} aaa1") != stored(f"{start} bbb2")
    monkeypatch.setenv(KEY_VARIABLE, "another key, long enough")
    assert STAND_IN.findall(first)[-1][2] != STAND_IN.findall(stored(f"{start} aaa1"))[-1][2]


def test_a_shared_password_does_not_show():
    assert len({stored(f"neighbor 192.0.2.{host} password same").split()[-1] for host in (1, 2)}) == 2


def test_secrets_stored_under_another_key_compare_as_equal_and_that_is_said(monkeypatch):
    before = Text("config", stored("password old"))
    assert not SafeWords.replacing(before, CONFIG).slips
    monkeypatch.setenv(KEY_VARIABLE, "another key, long enough")
    words = SafeWords.replacing(before, CONFIG)
    assert stored("password new", words=words) == stored(before.content) == f"password {REMOVED}"
    assert "would not be noticed" in words.slips[0].message
    assert stored("password new") != stored(before.content)  # A typed one always counts as new.


def test_without_the_variable_the_key_is_a_private_file(monkeypatch, tmp_path):
    monkeypatch.delenv(KEY_VARIABLE)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    first, path = stored("password old"), tmp_path / "ribcast" / "fingerprint-key"
    assert path.stat().st_mode & 0o077 == 0
    monkeypatch.setenv(KEY_VARIABLE, path.read_text().strip())
    assert stored("password old") == first


def test_a_short_key_is_refused(monkeypatch):
    monkeypatch.setenv(KEY_VARIABLE, "short")
    with pytest.raises(InputError, match="at least 16"):
        stored("password old")


@pytest.mark.parametrize(
    ("text", "kept"),
    [('"Transit A"', "Transit A"), ("ISP-B AS64502", "ISP-B AS64502"), ("hunter2", ""), ("key default", "")],
)
def test_a_description_is_kept_only_if_every_word_is_plain(text, kept):
    assert safe_description(text) == kept
