"""Files as people save them give the device that clean files give, or are refused."""

import json
import re
import shutil
import textwrap
from pathlib import Path

import pytest

from ribcast import import_outputs
from ribcast.errors import InputError
from ribcast.inputs.outputs import read_outputs
from ribcast.inputs.saved_config import mended_config
from ribcast.model.lines import Text

CAPTURES = Path(__file__).parents[1] / "captures"
SAVED = {
    name: (CAPTURES / "ios" / f"{name.replace(' ', '_')}.txt").read_text()
    for name in ("show running-config", "show bgp all detail")
}
LOG = "".join(f"edge1#{command}\n{text}" for command, text in SAVED.items())
MESSAGE = "*Mar  2 08:10:02.123: %SYS-5-CONFIG_I: Configured from console by console"


def outputs_in(tmp_path, text):
    (tmp_path / "saved").write_text(text)
    return [(output.command, output.text().content.strip()) for output in read_outputs(tmp_path / "saved")]


@pytest.mark.parametrize(
    "stamp",
    [
        "2026/03/02 08:10:01 ",
        "[2026-03-02 08:10:01]  ",
        "[Mon Mar 02 08:10:01.123 2026] ",
        "Mon Mar  2 08:10:01 UTC 2026: ",
        "2026-03-02T08:10:01.123456+01:00\t",
        "02.03.2026 08:10:01 - ",
        "3/2/2026 8:10:01 AM | ",
        "[02-Mar-2026 08:10:01 CET]",
        "20260302_08:10:01: ",
        "Mar 02 08:10:01 ",
        "08:10:01.123: ",
        "1772439001.123456 ",
    ],
)
def test_a_log_with_time_stamps_keeps_its_indentation(tmp_path, stamp):
    stamped = "".join(f"{stamp}{line}".rstrip() + "\n" for line in LOG.splitlines())
    assert outputs_in(tmp_path, stamped) == outputs_in(tmp_path, "\n".join(map(str.rstrip, LOG.splitlines())))


TEXTS = list(SAVED.values())
RESULT = {"changed": False, "stdout": TEXTS, "stdout_lines": [text.split("\n") for text in TEXTS]}


@pytest.mark.parametrize(
    ("saved", "names_commands"),
    [
        (json.dumps(RESULT), False),
        (json.dumps(TEXTS), False),
        (json.dumps({"stdout_lines": RESULT["stdout_lines"]}), False),
        ("edge1 | SUCCESS => " + json.dumps(RESULT, indent=4), False),
        ("ok: [edge1] => " + json.dumps({"shown": RESULT}, indent=4), False),
        ("changed: false\nstdout:\n" + "".join(f"- {json.dumps(text)}\n" for text in TEXTS), False),
        (json.dumps(RESULT | {"invocation": {"module_args": {"commands": list(SAVED)}}}), True),
        (json.dumps({"results": [{"item": command, "stdout": [text]} for command, text in SAVED.items()]}), True),
    ],
    ids=["result", "stdout", "lines", "ad hoc", "debug", "yaml", "invocation", "loop"],
)
def test_a_registered_result_is_its_outputs(tmp_path, saved, names_commands):
    expected = [(command if names_commands else None, text.strip()) for command, text in SAVED.items()]
    assert outputs_in(tmp_path, saved) == expected


def test_the_results_of_several_hosts_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: is not one whole Ansible result"):
        outputs_in(tmp_path, f"a | SUCCESS => {json.dumps(RESULT)}\nb | SUCCESS => {json.dumps(RESULT)}")


def mended(text):
    return mended_config(Text("config", text)).content


LONG = "route-map IN permit 10\n set community {} additive\n set local-preference 5\n!\n"


@pytest.mark.parametrize("count", range(5, 30))
def test_a_wrapped_line_is_joined_or_refused_and_never_cut(count):
    config = LONG.format(" ".join(f"64500:{number}" for number in range(count)))
    for wrap in (
        lambda line: [line[at : at + 80] for at in range(0, len(line), 80)],
        lambda line: textwrap.wrap(line, 80, drop_whitespace=False),
    ):
        wrapped = "".join(f"{part}\n" for line in config.splitlines() for part in wrap(line))
        try:
            found = mended(wrapped)
        except InputError as error:
            assert "wrapped at 80" in error.cause
            assert wrapped.split("\n")[error.line - 1].strip().isalpha()
        else:
            assert [line for line in found.splitlines() if line] == config.splitlines()
            assert found.count("\n") == wrapped.count("\n")


def test_a_line_that_just_fits_is_left_alone():
    config = f"interface Gi1\n{' description '.ljust(80, 'x')}\n ip address 192.0.2.1 255.255.255.0\n"
    assert mended(config) == config


def test_a_log_line_goes_from_between_lines_and_is_refused_inside_one():
    start, rest = "router bgp 1\n neighbor 192.0.2.1 route-", "map IN in\n"
    assert mended(f"router bgp 1\n{MESSAGE}\n neighbor x\n") == "router bgp 1\n\n neighbor x\n"
    for broken in (f"{start}{MESSAGE}\n{rest}", f"{start}\n{MESSAGE}\n{rest}"):
        with pytest.raises(InputError, match="a log message cuts"):
            mended(broken)


@pytest.fixture
def imports(tmp_path):
    def run(platform, edit):
        folder = shutil.copytree(CAPTURES / platform, tmp_path / "edge1")
        config = next(path for path in folder.iterdir() if "conf" in path.name)
        config.write_text(edit(config.read_text()))
        return import_outputs(folder, tmp_path / "snapshot", platform=platform)

    return run


@pytest.mark.parametrize("platform", ["ios", "iosxr", "nxos", "eos", "junos"])
@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: text.rindex("\n", 0, text.index("neighbor 192.0.2.5")) + 1], "cut short|not closed|ends"),
        (lambda text: text.replace("192.0.2.5", "192.0.2.77"), "neighbour 192.0.2.5, which the config lacks"),
        (lambda text: re.sub("64500|65000", "64999", text), "config has AS 64999"),
        (lambda text: re.sub(r"10\.(255|0)\.0\.1\b", "10.255.0.77", text), "router ID 10.255.0.77"),
    ],
    ids=["cut", "neighbour", "AS", "router ID"],
)
def test_a_config_that_does_not_fit_the_table_is_refused(imports, platform, edit, message):
    with pytest.raises(InputError, match=message):
        imports(platform, edit)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (LOG.replace("edge1#show bgp", "edge10#show bgp"), "config is from edge1, and an output from edge10"),
        (LOG.replace("#show running-config", "#show running-config | section bgp"), "only a part of the config"),
    ],
    ids=["prompt", "pipe"],
)
def test_a_log_that_shows_the_config_to_be_another_or_a_part(tmp_path, log, message):
    (tmp_path / "edge1.log").write_text(log)
    with pytest.raises(InputError, match=message):
        import_outputs(tmp_path / "edge1.log", tmp_path / "snapshot", platform="ios")
