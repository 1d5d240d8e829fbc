"""OpenSSH's sshd inside a router's namespaces, reached through a port on the host's loopback."""

from __future__ import annotations

import contextlib
import grp
import secrets
import socket
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

from tests.lab.namespace import Namespace

SSHD = "/usr/sbin/sshd"

_SSHD_CONFIG = """
HostKey /run/ssh/host_key
AuthorizedKeysFile /run/ssh/authorized_keys
PasswordAuthentication yes
PermitRootLogin no
StrictModes no
UsePAM no
PrintLastLog no
DisableForwarding yes
Subsystem sftp internal-sftp
"""


@dataclass(frozen=True)
class SshLogin:
    """Two accounts that exist only inside the router. Both take the password or the key."""

    port: int
    password: str
    key_file: Path
    known_hosts: Path  # Holds the router's host key, for strict checking.
    host: str = "127.0.0.1"
    user: str = "netops"  # Gets bash, and may run vtysh.
    vtysh_user: str = "vtyops"  # Gets vtysh as its login shell.


class SshServer:
    """Hands each connection to a new `sshd -i`, so the host's own network needs no interface or route."""

    def __init__(self, namespace: Namespace) -> None:
        self._namespace = namespace
        self._folder = tempfile.TemporaryDirectory(prefix="ribcast-lab-")
        self._listener = socket.create_server(("127.0.0.1", 0))
        folder = Path(self._folder.name)
        port = self._listener.getsockname()[1]
        self.login = SshLogin(port, secrets.token_hex(8), folder / "key", folder / "known_hosts")
        namespace.run("mkdir", "/run/ssh", "/run/sshd")
        namespace.path("/run/ssh/sshd_config").write_text(_SSHD_CONFIG)
        namespace.path("/run/ssh/authorized_keys").write_text(_make_key(self.login.key_file))
        self.login.known_hosts.write_text(f"[127.0.0.1]:{port} {_make_key(namespace.path('/run/ssh/host_key'))}")
        self._add_accounts()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()
        self._folder.cleanup()

    def _add_accounts(self) -> None:
        hashed = self._namespace.run("openssl", "passwd", "-6", "-stdin", stdin=self.login.password).strip()
        group = grp.getgrnam("frrvty").gr_gid
        accounts, passwords = Path("/etc/passwd").read_text(), ""
        shells = {self.login.user: "/bin/bash", self.login.vtysh_user: "/usr/bin/vtysh"}
        for number, (user, shell) in enumerate(shells.items(), start=64000):
            self._namespace.run("install", "-d", "-o", str(number), f"/run/{user}")
            accounts += f"{user}:x:{number}:{group}::/run/{user}:{shell}\n"
            passwords += f"{user}:{hashed}:::::::\n"
        for name, text in (("passwd", accounts), ("shadow", passwords)):
            self._namespace.path(f"/run/ssh/{name}").write_text(text)
            self._namespace.run("mount", "--bind", f"/run/ssh/{name}", f"/etc/{name}")

    def _serve(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                with self._listener.accept()[0] as client:
                    self._namespace.start(SSHD, "-i", "-f", "/run/ssh/sshd_config", stdin=client, stdout=client)


def _make_key(path: Path) -> str:
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "lab", "-f", path], check=True)
    return path.with_suffix(".pub").read_text()
