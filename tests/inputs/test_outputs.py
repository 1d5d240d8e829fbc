import pytest

from ribcast.errors import InputError
from ribcast.inputs import outputs, text
from ribcast.inputs.outputs import Output, read_outputs


def split(tmp_path, content, name="log.txt"):
    path = tmp_path / name
    path.write_text(content)
    return [(output.command, output.echoed, list(output.lines())) for output in read_outputs(path)]


def filled(lines):
    return [(number, line) for number, line in lines if line]


@pytest.mark.parametrize(
    "prompt", ["r1#", "r1>", "r1(config)#do ", "RP/0/RP0/CPU0:r1#", "admin@r1> ", "ops@r1:~$ sudo ", "$ "]
)
def test_a_log_splits_at_its_prompts_and_keeps_line_numbers(tmp_path, prompt):
    found = split(tmp_path, f"{prompt}show version\nrelease\n{prompt}sh ip bgp\nrow 1\nrow 2\n")
    assert [command.split()[-1] for command, _, _ in found] == ["version", "bgp"]
    assert [filled(lines) for _, _, lines in found] == [[(2, "release")], [(4, "row 1"), (5, "row 2")]]
    assert all(echoed for _, echoed, _ in found)


def test_bare_prompts_and_silent_commands_give_no_output(tmp_path):
    found = split(tmp_path, "r1#terminal length 0\nr1#\nr1#show ip bgp\nrow\nr1#\nr1#exit\n")
    assert [(command, filled(lines)) for command, _, lines in found] == [("show ip bgp", [(4, "row")])]


def test_the_same_command_twice_is_two_outputs(tmp_path):
    found = split(tmp_path, "r1#show ip bgp\nold\nr1#show ip bgp\nnew\n")
    assert [filled(lines) for _, _, lines in found] == [[(2, "old")], [(4, "new")]]


@pytest.mark.parametrize("stamp", ["[12:00:01] ", "2025-01-02 12:00:01.250 ", "[2025-01-02T12:00:01Z] "])
def test_timestamps_on_every_line_are_removed(tmp_path, stamp):
    found = split(tmp_path, "".join(f"{stamp}{line}\n" for line in ("r1#show ip bgp", " *> row", "    more")))
    assert [(command, filled(lines)) for command, _, lines in found] == [
        ("show ip bgp", [(2, " *> row"), (3, "    more")])
    ]


def test_table_rows_that_resemble_prompts_are_kept(tmp_path):
    rows = ["r> 10.0.0.0/8 192.0.2.1", "*>i10.1.0.0/16 192.0.2.2", "S>* 10.2.0.0/16", "12:00:01 ago"]
    ((_, _, lines),) = split(tmp_path, "\n".join(rows) + "\n")
    assert [line for _, line in filled(lines)] == rows


@pytest.mark.parametrize(
    ("name", "command"),
    [("show_ip_bgp.txt", "show ip bgp"), ("192.0.2.1_received.log.gz", "192.0.2.1 received"), ("r1.txt", None)],
)
def test_a_file_name_suggests_the_command(tmp_path, name, command):
    assert [found[:2] for found in split(tmp_path, "row\n", name)] == [(command, False)]


def test_line_numbers_hold_across_chunks_and_unread_outputs(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 64)
    monkeypatch.setattr(outputs, "HEAD_CHARACTERS", 32)
    path = tmp_path / "log.txt"
    path.write_text("r1#show ip bgp\n" + "row\n" * 500 + "r1#show run\n" + "line\n" * 100)
    stream = read_outputs(path)
    assert next(stream).head == "row\n" * 8
    config = next(stream)
    assert config.first_line == 503
    assert config.text().content == "\n" * 502 + "line\n" * 100


def test_a_whole_output_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(outputs, "MAX_TEXT_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        Output.of("x" * 11).text()
