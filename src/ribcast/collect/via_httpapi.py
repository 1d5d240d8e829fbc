"""The transport `httpapi`: Arista's eAPI and Cisco's NX-API, through the clients that NAPALM uses for them."""

from __future__ import annotations

import json
import socket
import ssl
from abc import abstractmethod
from base64 import b64encode
from contextlib import ExitStack
from dataclasses import replace
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from napalm.nxapi_plumbing import NXAPICommandError, RPCClient
from pyeapi.client import Node
from pyeapi.eapilib import CommandError, EapiConnection

from ribcast.collect.connection import Connection
from ribcast.collect.link import open_socket
from ribcast.collect.login import Login
from ribcast.collect.ssh_config import resolve
from ribcast.collect.terminal import Sink
from ribcast.errors import CollectError
from ribcast.platforms.base import Cli


class _Endpoint:
    """Carries the clients' requests. Their own HTTP code knows no jump host, and by default checks no certificate."""

    def __init__(self, login: Login, timeout: float) -> None:
        if not login.password:
            raise CollectError("the router's HTTP API needs a password")
        self.destination = resolve(replace(login, port=login.port or (443 if login.use_tls else 80), key_file=None))
        self._timeout = timeout
        self._tls = _tls_context(login) if login.use_tls else None
        credentials = b64encode(f"{self.destination.username}:{login.password}".encode()).decode()
        self._headers = {"Authorization": f"Basic {credentials}", "Content-Type": "application/json-rpc"}

    def post(self, path: str, body: str) -> str:
        """No redirect is followed, so the password goes nowhere else."""
        where = self.destination
        with ExitStack() as stack:
            http = HTTPConnection(where.host, where.port)
            stack.callback(http.close)
            sock = stack.enter_context(open_socket(where, self._timeout, server_speaks_first=False))
            sock.settimeout(self._timeout)
            http.sock = self._secured(sock)
            try:
                http.request("POST", path, body.encode(), self._headers)
                response = http.getresponse()
                text = response.read().decode(errors="ribcast-legacy")
            except TimeoutError:
                raise CollectError(
                    f"timed out: {where} was silent for {self._timeout:g} s. "
                    "Raise the timeout, narrow the collection, or use the transport netmiko"
                ) from None
            except (HTTPException, OSError) as error:
                raise CollectError(f"the answer of {where} is cut short ({type(error).__name__})") from None
        if response.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN) and not _is_json(text):
            raise CollectError(f"{where} refused the login; check the user name and the password")
        if not _is_json(text):  # NX-API gives a refused command the status 500.
            raise CollectError(f"{where} answers {path} with status {response.status} and no JSON; is its API enabled?")
        return text

    def _secured(self, sock: socket.socket) -> socket.socket:
        where = self.destination
        try:
            return self._tls.wrap_socket(sock, server_hostname=where.host) if self._tls else sock
        except ssl.SSLCertVerificationError as error:
            raise CollectError(
                f"the certificate of {where} is not trusted ({error.verify_message}), so no login was sent. "
                "Name the file of its authority, or switch the check off"
            ) from None
        except OSError as error:
            route = " through its jump host" if where.proxy else ""
            cause = getattr(error, "reason", None) or type(error).__name__
            raise CollectError(f"cannot start TLS with {where}{route} ({cause}); is that its HTTPS port?") from None


class _HttpConnection(Connection):
    def _show(self, command: str, encoding: str, sink: Sink) -> bool:
        try:
            answer = self._ask(command, encoding)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise CollectError(f"the answer to '{command}' is cut short, or not in the form of the API") from None
        sink(f"{answer}\n".encode())
        return True

    @abstractmethod
    def _ask(self, command: str, encoding: str) -> str:
        """A refusal comes in the words of the command line."""


class _Eapi(_HttpConnection):
    def __init__(self, cli: Cli, endpoint: _Endpoint, login: Login) -> None:
        super().__init__(cli)
        self._login = login
        self._node = Node(_EapiClient(endpoint), enablepwd=login.enable_password)

    def _ask(self, command: str, encoding: str) -> str:
        try:
            (result,) = self._node.run_commands([command], encoding)
        except CommandError as error:
            if "command 1 of 2" in error.error_text:  # The first is `enable`.
                problem = "refused the enable password" if self._login.enable_password else "needs an enable password"
                raise CollectError(f"{self._login.host} {problem}") from None
            said = (error.output or [{}])[-1].get("errors") or ["Invalid input"]
            return f"% {said[0]}\n% Error {error.error_code}"
        return str(result["output"]) if encoding == "text" else json.dumps(result)


class _EapiClient(EapiConnection):  # type: ignore[misc]
    def __init__(self, endpoint: _Endpoint) -> None:
        super().__init__()
        self._endpoint = endpoint

    def send(self, data: str) -> Any:
        decoded = json.loads(self._endpoint.post("/command-api", data))
        if "error" in decoded:
            code, message, details, output = self._parse_error_message(decoded)
            raise CommandError(code, message, command_error=details, output=output)
        return decoded


class _Nxapi(_HttpConnection):
    most_paths = 20_000  # NX-API builds an answer in memory, and limits its size.

    def __init__(self, cli: Cli, endpoint: _Endpoint) -> None:
        super().__init__(cli)
        self._client = _NxapiClient(endpoint)

    def _ask(self, command: str, encoding: str) -> str:
        try:
            (result,) = self._client._nxapi_command([command], method="cli_ascii")
        except NXAPICommandError as error:
            return f"{error.message.strip()}\n% Error"
        return result["result"] or ""


class _NxapiClient(RPCClient):  # type: ignore[misc]
    def __init__(self, endpoint: _Endpoint) -> None:
        super().__init__(endpoint.destination.host, "", "")
        self._endpoint = endpoint

    def _send_request(self, commands: list[str], method: str) -> Any:
        return SimpleNamespace(text=self._endpoint.post("/ins", self._build_payload(commands, method)))


def connect(cli: Cli, login: Login, timeout: float) -> Connection:
    """Each command is a request of its own, so there is nothing to close."""
    endpoint = _Endpoint(login, timeout)
    return _Eapi(cli, endpoint, login) if cli.http_api == "eapi" else _Nxapi(cli, endpoint)


def _tls_context(login: Login) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=login.ca_file and Path(login.ca_file).expanduser())
    except OSError as error:
        raise CollectError(f"cannot read the certificates in {login.ca_file}: {error.strerror}") from None
    if not login.check_certificate:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def _is_json(text: str) -> bool:
    return text[:100].lstrip().startswith(("{", "[")) and '"jsonrpc"' in text
