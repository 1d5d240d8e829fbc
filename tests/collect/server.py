"""A loopback SSH server that plays a router: its command line, the IOS-XR XML agent, and NETCONF."""

import asyncio
import contextlib
import itertools
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape, unescape
from pathlib import Path

import asyncssh

USER, PASSWORD, ENABLE_PASSWORD = "netops", "login-s3cret", "enable-s3cret"

_PROMPTS = {
    "ios": "edge1#",
    "nxos": "edge1# ",
    "eos": "edge1#",
    "iosxr": "RP/0/RP0/CPU0:edge1#",
    "junos": "\r\n{master}\r\nnetops@edge1> ",
    "frr": "edge1# ",
}
_REFUSALS = {
    "ios": "          ^\n% Invalid input detected at '^' marker.\n",
    "nxos": "          ^\n% Invalid command at '^' marker.\n",
    "eos": "% Invalid input\n",
    "iosxr": "          ^\n% Invalid input detected at '^' marker.\n",
    "junos": "          ^\nsyntax error, expecting <command>.\n",
    "frr": "% Unknown command: show\n",
}
# What the libraries type to set up their terminal, and the answers that they wait for.
TERMINAL_SETUP = {
    "": "",
    "terminal width 511": "Width set to 511 columns.\n",
    "terminal length 0": "Pagination disabled.\n",
    "set cli screen-width 511": "Screen width set to 511\n",
    "set cli complete-on-space off": "Disabling complete-on-space\n",
    "set cli screen-length 0": "Screen length set to 0\n",
}
_END_OF_MESSAGE = "]]>]]>"
_NETCONF = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'


@dataclass
class Router:
    """`outputs` maps commands, or file names made from them, to what they print. Any other command is refused."""

    platform: str
    outputs: dict[str, str]
    needs_enable: bool = False
    privilege: int = 15  # Of the login. From 2 up the prompt ends in `#`, and below 15 the config is not whole.
    has_clock: bool = False  # Each prompt shows another time.
    messages: Callable[[str], str] | None = None  # Adds log messages to an echo, its output and the next prompt.
    needs_sudo: bool = False  # The login gives a Linux shell, whose user may start vtysh only through sudo.
    page_lines: int | None = None  # Pages its output, whatever the terminal length.
    hangs_at: str | None = None  # It stops half way through a command that contains this,
    hangs_up_at: str | None = None  # or closes the connection there.
    client_key: asyncssh.SSHKey | None = None
    port: int = 0
    received: list[str] = field(default_factory=list)
    passwords_seen: list[str] = field(default_factory=list)
    forwarded_to: list[int] = field(default_factory=list)  # As a jump host.

    def answer(self, command: str) -> str | None:
        self.received.append(command)
        recorded = {_as_key(name): text for name, text in self.outputs.items()}
        if command == "show privilege":
            return f"Current privilege level is {self.privilege}\n"
        if "running-config" in command and self.privilege < 15:
            return "Building configuration...\n\nCurrent configuration : 83 bytes\n!\nend\n"
        return TERMINAL_SETUP.get(command, recorded.get(_as_key(command)))


class Server:
    def __init__(self) -> None:
        self.host_key = asyncssh.generate_private_key("ssh-ed25519")
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._listeners = []

    def serve(self, router: Router, **ssh_options) -> Router:
        async def listen():
            return await asyncssh.listen(
                "127.0.0.1",
                0,
                server_factory=lambda: _Doorman(router, self.ports),
                process_factory=lambda process: _session(router, process),
                line_editor=False,
                **{"server_host_keys": [self.host_key]} | ssh_options,
            )

        self._listeners.append(asyncio.run_coroutine_threadsafe(listen(), self._loop).result())
        router.port = self._listeners[-1].get_port()
        return router

    def ports(self) -> list[int]:
        return [listener.get_port() for listener in self._listeners]

    def write_known_hosts(self, path: Path, key: asyncssh.SSHKey | None = None) -> Path:
        public = (key or self.host_key).export_public_key().decode()
        path.write_text("".join(f"[127.0.0.1]:{port} {public}" for port in self.ports()))
        return path

    def close(self) -> None:
        async def stop():
            for listener in self._listeners:
                listener.close()
            others = asyncio.all_tasks() - {asyncio.current_task()}
            for task in others:
                task.cancel()
            await asyncio.gather(*others, return_exceptions=True)

        asyncio.run_coroutine_threadsafe(stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()


class _Doorman(asyncssh.SSHServer):
    def __init__(self, router, own_ports):
        self._router, self._own_ports = router, own_ports

    def password_auth_supported(self):
        return True

    def validate_password(self, username, password):
        self._router.passwords_seen.append(password)
        return (username, password) == (USER, PASSWORD)

    def public_key_auth_supported(self):
        return self._router.client_key is not None

    def validate_public_key(self, username, key):
        return username == USER and key.public_data == self._router.client_key.public_data

    def connection_requested(self, dest_host, dest_port, orig_host, orig_port):
        self._router.forwarded_to.append(dest_port)
        return dest_host == "127.0.0.1" and dest_port in self._own_ports()


async def _session(router, process):
    with contextlib.suppress(asyncio.IncompleteReadError, asyncssh.Error, OSError):
        await (_netconf if process.subsystem == "netconf" else _command_line)(router, process)
    process.close()


async def _command_line(router, process):
    def write(text):
        process.stdout.write(text.replace("\r\n", "\n").replace("\n", "\r\n"))

    async def read_line():
        return (await process.stdin.readuntil(("\n", "\r"))).strip()

    prompt = "edge1>" if router.needs_enable else _PROMPTS[router.platform]
    write("Authorised use only\n")
    while router.needs_sudo:
        write("netops@edge1:~$ ")
        write(f"{(line := await read_line())}\n")
        if line == "sudo vtysh":
            write("[sudo] password for netops: ")
            while await read_line() != ENABLE_PASSWORD:
                write("\nSorry, try again.\n[sudo] password for netops: ")
            write("\n")
            break
        write({"": "", "vtysh": "Exiting: failed to connect to any daemons.\n"}.get(line, "command not found\n"))
    clock = (f"edge1.{hour}:59:{second:02}#" for hour in itertools.count(9) for second in range(57, 60))
    has_prompted = False
    while True:
        prompt = next(clock) if router.has_clock else prompt
        write("" if has_prompted else prompt)
        line = await read_line()
        if has_prompted := bool(router.messages and line.startswith("show")):
            text = _or(router.answer(line), _REFUSALS[router.platform])
            write(router.messages("\n".join([line, *text.splitlines(), prompt])))
            continue
        write("\n" if prompt == "XML> " else line + "\n")
        if line == "exit":
            return
        if line == "enable":
            write("Password: ")
            accepted = await read_line() == ENABLE_PASSWORD
            write("\n" if accepted else "\n% Access denied\n")
            if accepted:
                prompt, router.privilege = _PROMPTS[router.platform], 15
            continue
        if line == "xml" and router.platform == "iosxr":
            prompt = "XML> "
            continue
        if prompt == "XML> " and line:
            command = unescape(re.search("<Exec>(.*)</Exec>", line)[1])
            text = _xml_agent_reply(_or(router.answer(command), _REFUSALS["iosxr"]))
        else:
            command = line
            locked = prompt == "edge1>" and "running-config" in line
            text = _or(None if locked else router.answer(line), _REFUSALS[router.platform])
        if await _broke_off(router, process, command, text):
            return
        lines = text.splitlines()
        for number, each in enumerate(lines if router.page_lines else [], 1):
            write(each + "\n")
            if number % router.page_lines == 0 and number < len(lines):
                write(" --More-- ")
                await process.stdin.readuntil(" ")
                write("\b" * 9 + " " * 9 + "\b" * 9)
        if lines and not router.page_lines:
            write("\n".join(lines) + "\n")


async def _netconf(router, process):
    capability = "<capability>urn:ietf:params:netconf:base:1.0</capability>"
    hello = f"<hello {_NETCONF}><capabilities>{capability}</capabilities><session-id>1</session-id></hello>"
    process.stdout.write(hello + _END_OF_MESSAGE)
    await process.stdin.readuntil(_END_OF_MESSAGE)
    while True:
        request = await process.stdin.readuntil(_END_OF_MESSAGE)
        identifier = re.search(r'message-id="([^"]+)"', request)[1]
        command, body = "", "<ok/>"
        if "close-session" not in request:
            attributes, command = re.search(r"<command([^>]*)>(.*)</command>", request).groups()
            body = _netconf_body(router, unescape(command), as_xml="format" not in attributes)
        namespaces = f'{_NETCONF} xmlns:junos="http://xml.juniper.net/junos/21.4R0/junos"'
        reply = f'<rpc-reply {namespaces} message-id="{identifier}">{body}</rpc-reply>{_END_OF_MESSAGE}'
        if await _broke_off(router, process, command, reply):
            return
        process.stdout.write(reply)


def _netconf_body(router, command, as_xml):
    text = router.answer(f"{command} | display xml" if as_xml else command)
    if text is None:
        severity, message = "<error-severity>error</error-severity>", "<error-message>syntax error</error-message>"
        return f"<rpc-error><error-type>protocol</error-type>{severity}{message}</rpc-error>"
    if as_xml:
        return re.sub(r"(?s)<\?xml.*?\?>|</?rpc-reply[^>]*>|<cli>.*</cli>", "", text)
    if command.startswith("show configuration"):
        inner = f"<configuration-output>{escape(text)}</configuration-output>"
        return f"<configuration-information>{inner}</configuration-information>"
    return f"<output>{escape(text)}</output>"


def _xml_agent_reply(text):
    inner = f'<CLI><Exec>\n{escape(text, quote=False)}\n</Exec></CLI><ResultSummary ErrorCount="0"/>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Response MajorVersion="1" MinorVersion="0">{inner}</Response>'


async def _broke_off(router, process, command, text):
    hangs, hangs_up = (bool(part and part in command) for part in (router.hangs_at, router.hangs_up_at))
    if hangs or hangs_up:
        process.stdout.write(text[: len(text) // 2])
        if hangs:
            await process.stdin.read()
        else:
            process.channel.get_connection().close()
    return hangs or hangs_up


def _as_key(command):
    return re.sub(r"[^a-z0-9.]+", "_", command.lower())


def _or(text, refusal):
    return refusal if text is None else text
