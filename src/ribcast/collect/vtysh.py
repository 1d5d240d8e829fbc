"""Gets from whatever an FRR host gives at login, a Linux shell or vtysh, to the prompt of vtysh."""

from __future__ import annotations

from ribcast.collect.login import Login
from ribcast.collect.terminal import Terminal
from ribcast.errors import CollectError


def enter_vtysh(terminal: Terminal, login: Login) -> None:
    """Once inside, no shell sees a command."""
    if not _in_vtysh(terminal):
        answer = terminal.converse("sudo vtysh" if login.enable or login.enable_password else "vtysh")
        if terminal.asks_for_password:
            answer = _answer_sudo(terminal, login)
        if not _in_vtysh(terminal):
            said = " ".join(answer.splitlines()[1:-1]).strip()[:300]
            raise CollectError(
                f"cannot start vtysh ({said or 'no message'}). Add the user to the group frrvty, or use become"
            )
    terminal.run("terminal length 0", bytearray().extend)


def _in_vtysh(terminal: Terminal) -> bool:
    return "FRRouting" in terminal.converse("show version")


def _answer_sudo(terminal: Terminal, login: Login) -> str:
    password = login.enable_password or login.password
    if not password:
        raise CollectError("sudo asks for a password, and none was given")
    answer = terminal.type_password(password)
    if terminal.asks_for_password:
        raise CollectError("sudo refused the password")
    return answer
