"""Runs a platform's commands on an open connection and reads what they print."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Reader:
    connection: Connection
    platform: Platform
    capture: Capture
    spool: Path
    progress: Progress

    def read_config(self) -> tuple[Text, RouterConfig]:
        """The raw config has secrets, so it stays in memory."""
        command, raw = self.platform.commands.CONFIG_COMMAND, bytearray()

        def keep(block: bytes) -> None:
            raw.extend(block)
            if len(raw) > MAX_TEXT_BYTES:
                raise CollectError(f"the config is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")

        self.progress(command, 0)
        self.connection.show(command, "text", keep)
        text = clean(raw.decode(errors="ribcast-legacy"))
        if said := refusal(text):
            raise CollectError(f"the router refuses '{command}' ({said}); check the platform and the user's rights")
        if not self.platform.config.is_config(text[:HEAD_CHARACTERS]):
            raise CollectError(
                f"'{command}' gave no {self.platform.name} config; check the platform and the user's rights"
            )
        scrubbed, config = read_config(self.platform, Text("running config", text), self.capture)
        if _HIDDEN_FROM_USER in scrubbed.content.split():
            raise CollectError("the user may not see the routing parts of the config")
        if not config.tables:
            raise NoBgpError("BGP is not configured on this router")
        return scrubbed, config

    def read_state(self, config: RouterConfig, narrowing: Narrowing) -> None:
        for command in self.platform.commands.plan(config, narrowing, self.capture):
            self._run(command)

    def _run(self, command: Command) -> None:
        refusals = []
        for text in (command.text, *command.fallbacks):
            output = self._fetch(text, command.encoding)
            # Some refusals are answers: readers know those that mean "no BGP", "no such table" or "nothing stored".
            if not denial(output.head) and read_output(self.platform, output, self.capture):
                return
            if said := refusal(output.head):
                refusals.append(said)
            elif not output.head.strip():
                return
            else:
                refusals.append("its output is in a form that ribcast does not know")
        if not command.optional:
            raise CollectError(f"cannot read '{command.text}': {refusals[0]}")
        if denial(refusals[0]):
            self.capture.notes.append(f"the user may not run '{command.text}', so the snapshot lacks what it shows")

    def _fetch(self, command: str, encoding: str) -> Output:
        reported = time.monotonic()
        self.progress(command, 0)
        with self.spool.open("wb") as file:

            def write(block: bytes) -> None:
                nonlocal reported
                file.write(block)
                if time.monotonic() - reported > _SECONDS_BETWEEN_PROGRESS:
                    reported = time.monotonic()
                    self.progress(command, file.tell())

            self.connection.show(command, encoding, write)
            self.progress(command, file.tell())
        source = f"the output of '{command}'"
        return Output(source, command, _chunks(self.spool, source), echoed=True)


def _chunks(path: Path, name: str) -> Iterator[Chunk]:
    line = 1
    for text in read_chunks(path, name):
        yield Chunk(line, text)
        line += text.count("\n")
