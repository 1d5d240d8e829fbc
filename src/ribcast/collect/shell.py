"""A session at a router's command line: gets to the right prompt with the right privileges, and runs commands there."""

from __future__ import annotations

import re
from typing import Any

from ribcast.collect.connection import Connection
from ribcast.collect.login import Login
from ribcast.collect.terminal import Sink, Terminal
from ribcast.errors import CollectError
from ribcast.platforms.base import Cli, Program

_FULL_PRIVILEGE = 15


class ShellConnection(Connection):
    def __init__(self, channel: Any, cli: Cli, login: Login, timeout: float) -> None:
        """`channel` is the Paramiko channel of a session that is logged in."""
        super().__init__(cli)
        self._login = login
        self._terminal = Terminal(channel, timeout)
        if cli.program:
            self._start(cli.program)
        for setting in cli.terminal_settings:
            self._terminal.run(setting, bytearray().extend)
        if cli.has_enable_mode and not self._is_privileged():
            self._enable()

    def _show(self, command: str, encoding: str, sink: Sink) -> bool:
        return self._terminal.run(command + self.cli.encoding_pipes.get(encoding, ""), sink)

    def _is_privileged(self) -> bool:
        return self._terminal.prompt.endswith("#") and self._level() in (None, _FULL_PRIVILEGE)

    def _level(self) -> int | None:
        if not self.cli.privilege_command:
            return None
        said = bytearray()
        self.show(self.cli.privilege_command, "text", said.extend)
        found = re.search(rb"privilege level is ([0-9]{1,2})\b", said)
        return int(found[1]) if found else None

    def _enable(self) -> None:
        """The running config needs it. Netmiko's `enable` meets a wrong password with a timeout."""
        terminal, login = self._terminal, self._login
        terminal.converse("enable")
        if terminal.asks_for_password and login.enable_password:
            terminal.type_password(login.enable_password)
        if not self._is_privileged():
            problem = "refused the enable password" if login.enable_password else "needs an enable password"
            raise CollectError(f"{login.host} {problem}; only privileged mode shows the whole running config")

    def _start(self, program: Program) -> None:
        """Once inside, no Unix shell sees a command."""
        if self._is_inside(program):
            return
        login = self._login
        as_root = program.may_need_sudo and (login.enable or login.enable_password)
        answer = self._terminal.converse(f"sudo {program.name}" if as_root else program.name)
        if self._terminal.asks_for_password:
            answer = self._answer_sudo()
        if not self._is_inside(program):
            said = " ".join(answer.splitlines()[1:-1]).strip()[:300]
            raise CollectError(f"cannot start {program.name} ({said or 'no message'}). {program.remedy}")

    def _is_inside(self, program: Program) -> bool:
        return re.search(program.answer, self._terminal.converse(program.question)) is not None

    def _answer_sudo(self) -> str:
        password = self._login.enable_password or self._login.password
        if not password:
            raise CollectError("sudo asks for a password, and none was given")
        answer = self._terminal.type_password(password)
        if self._terminal.asks_for_password:
            raise CollectError("sudo refused the password")
        return answer
