"""Runs commands at a router's prompt and passes their output on as it arrives.

Netmiko's `send_command` keeps a whole output in memory and limits its total time. A full table needs neither.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from ribcast.errors import CollectError
from ribcast.inputs.text import clean

Sink = Callable[[bytes], object]

_BLOCK = 1 << 20
_TAIL = 1024  # Held back, since the prompt is in it.
_MAX_ECHO = 1 << 16
_QUIET_SECONDS = 0.15
_PAGER = re.compile(rb"(?:--More--|---\(more[^)]*\)---)(?:\s|\x1b\[[0-9;]*[A-Za-z])*$")
_ANY_PROMPT = re.compile(r".*[#>$%]|.*assword[^:]*:")
# Junos names its routing engine or cluster node on a line before the prompt.
_ROLE = r"\{\w+(?::\w+)*\}"
_ROLE_AT_END = re.compile(rf"(?m)^{_ROLE}\s*\Z".encode())


class Terminal:
    def __init__(self, channel: Any, timeout: float) -> None:
        """`channel` is the Paramiko channel of a session that is logged in. `timeout` limits silence."""
        self._channel = channel
        self._timeout = timeout
        self.prompt = ""
        self.converse("")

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

    def run(self, command: str, sink: Sink) -> None:
        self._send(command + "\n")
        buffered = self._after_echo(command)
        while _last_line(buffered) != self.prompt:
            if len(buffered) > _TAIL:
                sink(buffered[:-_TAIL])
                buffered = buffered[-_TAIL:]
            if _PAGER.search(buffered[-80:]):
                self._send(" ")
            buffered += self._more(command)
        sink(_ROLE_AT_END.sub(b"", buffered[: buffered.rfind(b"\n") + 1]))

    def _until_any_prompt(self, echo: str) -> str:
        answer = b""
        while len(answer) < _MAX_ECHO:
            self.prompt = _last_line(answer)
            at_prompt = echo in _text(answer) and b"\n" in answer and _ANY_PROMPT.fullmatch(self.prompt)
            try:
                block = self._receive(_QUIET_SECONDS if at_prompt else self._timeout)
            except TimeoutError:
                if at_prompt:
                    return _text(answer)
                raise CollectError(f"timed out after {self._timeout:g} s while waiting for a prompt") from None
            if not block:
                raise CollectError("the router closed the connection before it gave a prompt")
            answer += block
        raise CollectError("the router keeps printing and gives no prompt")

    def _after_echo(self, command: str) -> bytes:
        """Anything but prompts before the echo means that an earlier output was taken to be over too soon."""
        buffered = b""
        while len(buffered) < _MAX_ECHO:
            line, newline, rest = buffered.partition(b"\n")
            if not newline:
                buffered += self._more(command)
                continue
            typed = re.sub(_ROLE, "", _text(line).replace(self.prompt, "")).strip()
            if _is_echo(typed, command):
                return rest
            if typed:
                break
            buffered = rest
        raise CollectError(f"the router printed something unexpected before '{command}', so its outputs may be mixed")

    def _more(self, command: str) -> bytes:
        try:
            block = self._receive(self._timeout)
        except TimeoutError:
            raise CollectError(
                f"timed out: the router was silent for {self._timeout:g} s during '{command}'. "
                "Raise the timeout, or narrow the collection"
            ) from None
        if not block:
            raise CollectError(f"the output of '{command}' is cut short: the router closed the connection")
        return block

    def _receive(self, timeout: float) -> bytes:
        self._channel.settimeout(timeout)
        return bytes(self._channel.recv(_BLOCK))

    def _send(self, text: str) -> None:
        self._channel.settimeout(self._timeout)
        try:
            self._channel.sendall(text.encode())
        except (OSError, EOFError):
            raise CollectError("the collection is cut short: the router closed the connection") from None


def _is_echo(typed: str, command: str) -> bool:
    """A narrow terminal wraps or scrolls the line, so one end of it is enough."""
    shown, sent = "".join(typed.split()), "".join(command.split())
    return shown.startswith(sent[:12]) or shown.endswith(sent[-12:])


def _last_line(data: bytes) -> str:
    return _text(data[-_TAIL:].rpartition(b"\n")[2]).strip().rpartition("\n")[2]


def _text(data: bytes) -> str:
    return clean(data.decode(errors="replace"))
