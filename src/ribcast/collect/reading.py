"""Runs a platform's commands on an open connection and reads what they print."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from pathlib import Path

from ribcast.collect.answers import denial, refusal
from ribcast.collect.connection import Connection
from ribcast.errors import CollectError, NoBgpError
from ribcast.importing.sources import read_config, read_output
from ribcast.inputs.outputs import HEAD_CHARACTERS, Chunk, Output
from ribcast.inputs.text import MAX_TEXT_BYTES, clean, read_chunks
from ribcast.model.config import RouterConfig
from ribcast.model.lines import Text
from ribcast.platforms import Platform
from ribcast.platforms.base import Capture, Command, Narrowing

Progress = Callable[[str, int], None]  # The command, and the bytes that it has printed so far.

_SECONDS_BETWEEN_PROGRESS = 0.5
_HIDDEN_FROM_USER = "ACCESS-DENIED"  # What Junos prints in place of the parts of a config that the user may not see.
_UNKNOWN_FORM = "its output is in a form that ribcast does not know"
# An output in which a log message may have split a line is asked for once more, unless that would take long.
_LARGEST_REPEATED = 64 << 20


class Reader:
    def __init__(
        self, connection: Connection, platform: Platform, capture: Capture, spool: Path, progress: Progress
    ) -> None:
        """`spool` is a folder for outputs that wait to be read."""
        self._connection = connection
        self._platform = platform
        self._capture = capture
        self._progress = progress
        self._files = (spool / f"output-{number}" for number in count())
        self._parsing: tuple[Command, Future[int | None]] | None = None

    def read_config(self) -> tuple[Text, RouterConfig]:
        """The raw config has secrets, so it stays in memory."""
        platform, raw = self._platform, bytearray()
        command = platform.commands.CLI.config_command

        def keep(block: bytes) -> None:
            raw.extend(block)
            if len(raw) > MAX_TEXT_BYTES:
                raise CollectError(f"the config is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")

        self._progress(command, 0)
        if not self._connection.show(command, "text", keep):
            raw.clear()
            self._connection.show(command, "text", keep)
        text = clean(raw.decode(errors="ribcast-legacy"))
        if said := refusal(text):
            raise CollectError(f"the router refuses '{command}' ({said}); check the platform and the user's rights")
        if not platform.config.is_config(text[:HEAD_CHARACTERS]):
            raise CollectError(f"'{command}' gave no {platform.name} config; check the platform and the user's rights")
        scrubbed, config = read_config(platform, Text("running config", text), self._capture)
        if _HIDDEN_FROM_USER in scrubbed.content.split():
            raise CollectError("the user may not see the routing parts of the config")
        if not config.tables:
            raise NoBgpError("BGP is not configured on this router")
        return scrubbed, config

    def read_state(self, config: RouterConfig, narrowing: Narrowing) -> None:
        """A second thread reads one slice of a table while the next arrives."""
        with ThreadPoolExecutor(1, "ribcast-reader") as thread:
            for command in self._platform.commands.plan(config, narrowing, self._capture):
                self._run(command, thread)
            self._finish_parsing()

    def _run(self, command: Command, thread: ThreadPoolExecutor) -> None:
        if (most := self._connection.most_paths) and command.expected_paths > most:
            raise CollectError(
                f"'{command.text}' would print about {command.expected_paths:,} paths, and this transport takes "
                f"at most {most:,} in one answer; use the transport netmiko, or narrow the collection"
            )
        refusals = []
        for text in (command.text, *command.fallbacks):
            output = self._fetch(text, command.encoding)
            self._finish_parsing()
            if command.overlaps and len(output.head) >= HEAD_CHARACTERS:  # No refusal is that long.
                self._parsing = command, thread.submit(self._parse, output)
                return
            if said := self._read(command, output):
                refusals.append(said)
            else:
                return
        if not command.optional:
            raise CollectError(f"cannot read '{command.text}': {refusals[0]}")
        if denial(refusals[0]):
            self._capture.notes.append(f"the user may not run '{command.text}', so the snapshot lacks what it shows")

    def _read(self, command: Command, output: Output) -> str | None:
        """Why the output is of no use, if it is not."""
        if said := denial(output.head):
            return said
        # Some refusals are answers: readers know those that mean "no BGP", "no such table" or "nothing stored".
        paths = None if command.for_plan else self._parse(output)
        if paths is None and (said := refusal(output.head)):
            return said
        if command.for_plan:
            command.answer.text = output.text().content
        elif paths is None and output.head.strip():
            return _UNKNOWN_FORM
        command.answer.is_read, command.answer.paths = True, paths or 0
        return None

    def _parse(self, output: Output) -> int | None:
        """The number of paths in it. None if the platform's reader does not know it."""
        capture = self._capture
        before = capture.paths.count + capture.summary_paths.count
        if not read_output(self._platform, output, capture):
            return None
        return capture.paths.count + capture.summary_paths.count - before

    def _finish_parsing(self) -> None:
        if self._parsing:
            (command, parsed), self._parsing = self._parsing, None
            if (paths := parsed.result()) is None:
                raise CollectError(f"cannot read '{command.text}': {_UNKNOWN_FORM}")
            command.answer.is_read, command.answer.paths = True, paths

    def _fetch(self, command: str, encoding: str) -> Output:
        path = next(self._files)
        if not self._save(command, encoding, path) and path.stat().st_size <= _LARGEST_REPEATED:
            self._save(command, encoding, path)
        source = f"the output of '{command}'"
        output = Output(source, command, _chunks(path, source), echoed=True)
        path.unlink()  # It is open by now, so it lasts just as long as it is read.
        return output

    def _save(self, command: str, encoding: str, path: Path) -> bool:
        reported = time.monotonic()
        self._progress(command, 0)
        with path.open("wb") as file:

            def write(block: bytes) -> None:
                nonlocal reported
                file.write(block)
                if time.monotonic() - reported > _SECONDS_BETWEEN_PROGRESS:
                    reported = time.monotonic()
                    self._progress(command, file.tell())

            is_undisturbed = self._connection.show(command, encoding, write)
            self._progress(command, file.tell())
        return is_undisturbed


def _chunks(path: Path, name: str) -> Iterator[Chunk]:
    line = 1
    for text in read_chunks(path, name):
        yield Chunk(line, text)
        line += text.count("\n")
