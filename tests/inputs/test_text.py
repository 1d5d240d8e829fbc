import bz2
import codecs
import gzip
import random
import subprocess
import sys

import pytest

from ribcast.errors import InputError, RibcastError, TruncatedError
from ribcast.inputs import text
from ribcast.inputs.text import clean, read_bytes, read_chunks, read_text

CONFIG = "router bgp 65000\n neighbor 192.0.2.1 description Zürich\n"

SAVED_FORMS = {
    "utf-8": CONFIG.encode(),
    "utf-8 with a mark": codecs.BOM_UTF8 + CONFIG.encode(),
    "utf-16": CONFIG.encode("utf-16"),
    "utf-16 little-endian without a mark": CONFIG.encode("utf-16-le"),
    "utf-16 big-endian without a mark": CONFIG.encode("utf-16-be"),
    "utf-32": CONFIG.encode("utf-32"),
    "windows-1252": CONFIG.encode("cp1252"),
    "crlf": CONFIG.replace("\n", "\r\n").encode(),
    "cr": CONFIG.replace("\n", "\r").encode(),
    "crcrlf": CONFIG.replace("\n", "\r\r\n").encode(),
    "no-break spaces": CONFIG.replace(" ", "\xa0").encode(),
    "end-of-file mark": CONFIG.encode() + b"\x1a",
    "gzip": gzip.compress(CONFIG.encode()),
    "two gzip members": gzip.compress(CONFIG[:9].encode()) + gzip.compress(CONFIG[9:].encode()),
    "bzip2 of utf-16": bz2.compress(CONFIG.encode("utf-16")),
}


@pytest.fixture
def save(tmp_path):
    def write(data):
        path = tmp_path / "saved.txt"
        path.write_bytes(data)
        return path

    return write


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_reads_alike(save, form):
    assert read_text(save(SAVED_FORMS[form])).content == CONFIG


@pytest.mark.parametrize("form", ["utf-8", "utf-16", "crlf", "gzip"])
def test_chunks_end_at_line_ends_wherever_the_blocks_fall(save, monkeypatch, form):
    lines = CONFIG * 30
    data = {
        "utf-8": lines.encode(),
        "utf-16": lines.encode("utf-16"),
        "crlf": lines.replace("\n", "\r\n").encode(),
        "gzip": gzip.compress(lines.encode()),
    }[form]
    for size in range(100, 160):
        monkeypatch.setattr(text, "CHUNK_BYTES", size)
        chunks = list(read_chunks(save(data)))
        assert "".join(chunks) == lines
        assert len(chunks) > 1
        assert all(chunk.endswith("\n") for chunk in chunks)


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        ("\x1b[1;32mup\x1b[0m\n", "up\n"),
        ("\x1b]0;a window title\x07up\n", "up\n"),
        ("a\n --More-- " + "\x08" * 9 + " " * 8 + "\x08" * 9 + " b\n", "a\n b\n"),
        ("a\n--More--\r        \r b\n", "a\n b\n"),
        ("a\n---(more 42%)---\r                \r b\n", "a\n b\n"),
        ("a\n --More-- \nb\n", "a\nb\n"),
        ("shwo\x08\x08ow\n", "show\n"),
        ("a\n\x08b\n", "a\nb\n"),
    ],
)
def test_what_a_terminal_adds_is_removed(raw, expected):
    assert clean(raw) == expected


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.txt: cannot be read: No such file"):
        read_text(tmp_path / "gone.txt")


def test_binary_data_is_not_text(save):
    with pytest.raises(InputError, match="is not a text file"):
        read_text(save(b"\x00\x00\x00\x01" * 100))


def test_a_text_over_the_limit_is_refused(save):
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read_text(save(b"!\n" * (1 << 20)), limit=1 << 20)


def test_a_cut_archive_gives_what_it_has_and_then_says_so(save):
    lines = "".join(f"line {number}\n" for number in range(20_000))
    packed = gzip.compress(lines.encode())
    chunks = []
    with pytest.raises(TruncatedError, match="cut short"):
        chunks.extend(read_chunks(save(packed[: len(packed) // 2])))
    assert 1000 < len("".join(chunks)) < len(lines)
    assert lines.startswith("".join(chunks))


def test_a_corrupt_archive_is_bad_input(save):
    packed = bytearray(gzip.compress(CONFIG.encode()))
    packed[-6] ^= 1
    with pytest.raises(InputError, match="cannot be read"):
        read_text(save(bytes(packed)))


def test_a_compression_bomb_is_refused_long_before_its_end(save):
    bomb = save(bz2.compress(b"\n" * (1 << 20)) * 10_000)
    sizes = []
    with pytest.raises(InputError, match="unpacks to over 1000 times its size"):
        sizes.extend(map(len, read_bytes(bomb)))
    assert sum(sizes) < 256 << 20


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_ten_gigabytes_of_packed_config_are_refused_under_a_memory_cap(save, pack):
    bomb = save(pack(b"!" * 999 + b"\n" * (1 << 20)) * 10_000)
    script = (
        "import resource, sys, pathlib; from ribcast.inputs.text import read_text\n"
        "resource.setrlimit(resource.RLIMIT_AS, (600 << 20, 600 << 20)); read_text(pathlib.Path(sys.argv[1]))"
    )
    done = subprocess.run([sys.executable, "-c", script, bomb], capture_output=True, text=True, check=False)
    assert done.stderr.splitlines()[-1].startswith("ribcast.errors.InputError")


def test_random_bytes_raise_only_ribcast_errors(save):
    rng = random.Random(1)
    starts = [b"", b"\x1f\x8b\x08", b"BZh9", codecs.BOM_UTF16_LE, codecs.BOM_UTF32_BE, codecs.BOM_UTF8, b"\x1b["]
    outcomes = set()
    for _ in range(400):
        try:
            content = read_text(save(rng.choice(starts) + rng.randbytes(rng.randrange(60)))).content
        except RibcastError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert "\r" not in content
            assert content.encode().decode() == content
    assert outcomes == {"read", "refused"}
