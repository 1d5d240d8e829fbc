"""A router's login, from the variables and settings that Ansible's own SSH connection would use."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import Any

from ansible import constants
from ansible.errors import AnsibleError
from ansible.module_utils.parsing.convert_bool import boolean
from ansible.plugins.loader import connection_loader

from ribcast.ansible.arguments import plain

_ENABLE_PASSWORDS = ("ansible_become_password", "ansible_become_pass", "ansible_enable_pass")
_SSH_ARGUMENTS = ("ssh_args", "ssh_common_args", "ssh_extra_args")


def variable(action: Any, variables: Mapping[str, Any], *names: str) -> Any:
    """The first of these variables that is set."""
    values = (plain(action._templar.template(variables[name])) for name in names if name in variables)
    return next((value for value in values if value not in (None, "")), None)


def login_of(action: Any, variables: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `Login`. They are the inventory host's own, whatever the task's connection or delegate."""
    context = action._play_context
    ssh = connection_loader.get("ssh", class_only=True)._load_name
    names = constants.config.get_plugin_vars("connection", ssh)
    values = {name: value for name in names if (value := variable(action, variables, name)) is not None}
    keywords = {"remote_user": action._task.remote_user, "port": action._task.port}
    keywords = {name: value for name, value in keywords.items() if value}

    def setting(name: str) -> Any:
        return plain(
            constants.config.get_config_value(
                name, plugin_type="connection", plugin_name=ssh, keys=keywords, variables=values
            )
        )

    become = variable(action, variables, "ansible_become")
    enable = bool(action._task.become) if become is None else boolean(become)
    try:
        options = [word for name in _SSH_ARGUMENTS for word in shlex.split(setting(name) or "")]
    except ValueError as error:
        raise AnsibleError(f"cannot read the SSH arguments: {error}") from None
    return {
        "host": setting("host"),
        "port": setting("port"),
        "username": setting("remote_user"),
        "password": _text(setting("password") or context.password),
        "key_file": setting("private_key_file"),
        "enable": enable,
        "enable_password": _text(variable(action, variables, *_ENABLE_PASSWORDS) or context.become_pass),
        "check_host_key": setting("host_key_checking"),
        "ssh_options": options,
    }


def _text(secret: Any) -> str | None:
    if isinstance(secret, bytes):
        return secret.decode()
    return plain(str(secret)) if secret else None
