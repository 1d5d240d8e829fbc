"""Runs commands at a router's prompt and passes their output on as it arrives.

Netmiko's `send_command` keeps a whole output in memory and limits its total time. A full table needs neither.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from ribcast.collect.console import Prompt, as_text, before_message, waiting_prompt, without_messages
from ribcast.errors import CollectError

Sink = Callable[[bytes], object]

_BLOCK = 1 << 20
_TAIL = 1 << 16  # Held back, since the prompt is in it.
_MAX_ECHO = 1 << 16
_ENOUGH_OF_ECHO = 12
_QUIET_SECONDS = 0.15
_SECONDS_BEFORE_ENTER = 2.0
_PAGER = re.compile(rb"(?:--More--|---\(more[^)]*\)---)(?:\s|\x1b\[[0-9;]*[A-Za-z])*$")


class Terminal:
    def __init__(self, channel: Any, timeout: float) -> None:
        """`channel` is the Paramiko channel of a session that is logged in. `timeout` limits silence."""
        self._channel = channel
        self._timeout = timeout
        self._prompt = Prompt.like("")
        self.converse("")

    @property
    def prompt(self) -> str:
        return self._prompt.text

    @property
    def asks_for_password(self) -> bool:
        return "assword" in self.prompt and self.prompt.endswith(":")

    def converse(self, line: str) -> str:
        """Types a line that may change the prompt, and returns the answer."""
        self._send(line + "\n")
        return self._until_any_prompt(echo=line)

    def type_password(self, password: str) -> str:
        if not password.isprintable():  # What follows a line break would run as a command.
            raise CollectError("the enable password holds a line break or another control character")
        self._send(password + "\n")
        return self._until_any_prompt(echo="")

    def run(self, command: str, sink: Sink) -> bool:
        """False if a log message came in the midst of the output. It is left out, but may have split a line."""
        self._send(command + "\n")
        buffered, output = self._after_echo(command), _Output(sink, is_json="json" in command.split())
        while (end := self._prompt.end_of_output(buffered)) is None:
            if len(buffered) > _BLOCK + _TAIL:
                cut = buffered.rfind(b"\n", 0, -_TAIL) + 1 or len(buffered) - _TAIL
                output.add(buffered[:cut])
                del buffered[:cut]
            if _PAGER.search(buffered[-80:]):
                self._send(" ")
            block = self._within(min(_SECONDS_BEFORE_ENTER, self._timeout / 2), command)
            if block is None and (end := self._prompt.last_seen(buffered)) is not None:
                # Something unknown follows what may be the prompt. If the router is waiting, Enter brings one more.
                self._send("\n")
                block = self._until_quiet(command)
                if self._prompt.pattern.fullmatch(as_text(without_messages(block)).strip().rpartition("}")[2].strip()):
                    break
            buffered += block or self._more(command)
        output.add(buffered[:end])
        return output.is_undisturbed

    def _until_any_prompt(self, echo: str) -> str:
        answer, pressed_enter = b"", False
        while len(answer) < _MAX_ECHO:
            said = as_text(without_messages(answer))
            has_echo = _squeezed(echo) in _squeezed(said) or echo in as_text(answer)
            prompt = waiting_prompt(answer) if has_echo and b"\n" in answer else None
            may_press = not (echo or pressed_enter or self.prompt)  # Some routers drop what is typed during login.
            patience = min(_SECONDS_BEFORE_ENTER, self._timeout) if may_press else self._timeout
            block = self._receive(_QUIET_SECONDS if prompt else patience)
            if block is None and prompt:
                self._prompt = Prompt.like(prompt)
                return said
            if block is None and may_press:
                pressed_enter = True
                self._send("\n")
            elif block is None:
                raise CollectError(f"timed out after {self._timeout:g} s while waiting for a prompt")
            elif not block:
                raise CollectError("the router closed the connection before it gave a prompt")
            answer += block or b""
        raise CollectError("the router keeps printing and gives no prompt")

    def _after_echo(self, command: str) -> bytearray:
        """Anything but prompts and messages before the echo means that an earlier output was taken to be over too soon.

        A message may split the echo. A narrow terminal wraps or scrolls it, so one end of it is enough.
        """
        buffered, sent, typed, skipped = b"", _squeezed(command), "", 0
        while skipped + len(buffered) < _MAX_ECHO + _BLOCK:
            line, newline, rest = buffered.partition(b"\n")
            if not newline:
                buffered += self._more(command)
                continue
            text = as_text(line).strip()
            more = _squeezed(self._prompt.removed_from(before_message(text)))
            if any(each.endswith(sent[-_ENOUGH_OF_ECHO:]) for each in (typed + more, _squeezed(text))) and (
                typed + more == sent or not sent.startswith(typed + more) or not more
            ):
                return bytearray(rest)
            if not sent.startswith(typed + more):
                if len(typed) >= _ENOUGH_OF_ECHO:
                    return bytearray(buffered)
                if (typed + more).startswith(sent[:_ENOUGH_OF_ECHO]):
                    return bytearray(rest)
                break
            buffered, typed, skipped = rest, typed + more, skipped + len(line) + 1
        raise CollectError(f"the router printed something unexpected before '{command}', so its outputs may be mixed")

    def _until_quiet(self, command: str) -> bytes:
        blocks = [self._more(command)]
        while len(blocks) < 8 and (block := self._within(_QUIET_SECONDS, command)):
            blocks.append(block)
        return b"".join(blocks)

    def _more(self, command: str) -> bytes:
        if (block := self._within(self._timeout, command)) is None:
            raise CollectError(
                f"timed out: the router was silent for {self._timeout:g} s during '{command}'. "
                "Raise the timeout, or narrow the collection"
            )
        return block

    def _within(self, seconds: float, command: str) -> bytes | None:
        if (block := self._receive(seconds)) == b"":
            raise CollectError(f"the output of '{command}' is cut short: the router closed the connection")
        return block

    def _receive(self, seconds: float) -> bytes | None:
        """None after silence, and empty once the connection is closed."""
        self._channel.settimeout(seconds)
        try:
            return bytes(self._channel.recv(_BLOCK))
        except TimeoutError:
            return None

    def _send(self, text: str) -> None:
        self._channel.settimeout(self._timeout)
        try:
            self._channel.sendall(text.encode())
        except (OSError, EOFError):
            raise CollectError("the collection is cut short: the router closed the connection") from None


class _Output:
    """Passes an output on without log messages."""

    def __init__(self, sink: Sink, *, is_json: bool) -> None:
        self._sink, self._is_json = sink, is_json
        self.is_undisturbed = True

    def add(self, block: bytearray) -> None:
        raw = bytes(block)
        kept = without_messages(raw, joins_lines=self._is_json)
        # In JSON a line break means nothing, so there the joining is sure to be right.
        if kept is not raw and not self._is_json and kept.strip() not in raw:
            self.is_undisturbed = False
        self._sink(kept)


def _squeezed(text: str) -> str:
    return "".join(text.split())
