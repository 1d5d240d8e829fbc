"""How to reach one router."""

from __future__ import annotations

from dataclasses import dataclass, field

TRANSPORTS = ("netmiko", "napalm", "httpapi")

# Hiding a shorter secret would blank out ordinary words, and so show what it is.
_SHORTEST_HIDDEN = 4


@dataclass(frozen=True)
class Login:
    """What is left out comes from the SSH config, as it does for `ssh`."""

    host: str
    port: int | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    key_file: str | None = None
    enable: bool = False  # Enter privileged mode; on FRR, start vtysh through sudo.
    enable_password: str | None = field(default=None, repr=False)
    check_host_key: bool = True
    ssh_config: str | None = None
    ssh_options: tuple[str, ...] = field(default=(), repr=False)  # Arguments of `ssh`, such as ("-J", "bastion").
    proxy_command: str | None = field(default=None, repr=False)  # As ssh's ProxyCommand. It wins over any other.
    # For the transport httpapi, with which `port` is that of the API.
    use_tls: bool = True
    check_certificate: bool = True
    ca_file: str | None = None

    def redact(self, text: str) -> str:
        secrets = [each for each in (self.password, self.enable_password) if each and len(each) >= _SHORTEST_HIDDEN]
        for secret in sorted(secrets, key=len, reverse=True):
            text = text.replace(secret, "********")
        return text
