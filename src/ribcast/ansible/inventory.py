"""What Ansible knows about the hosts of a run. Its inner objects are reached from here alone."""

from __future__ import annotations

import multiprocessing
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ansible import constants
from ansible.errors import AnsibleError
from ansible.template import Templar

from ribcast.ansible.arguments import plain

_UNORDERED_STRATEGIES = ("free", "host_pinned")


@dataclass(frozen=True)
class Host:
    """One host's variables as the running task would see them on that host."""

    name: str
    task: Any
    variables: Mapping[str, Any]
    _templar: Any

    def value(self, *names: str) -> Any:
        """The first of these variables that is set."""
        values = (plain(self._templar.template(self.variables[name])) for name in names if name in self.variables)
        return next((value for value in values if value not in (None, "")), None)


class Inventory:
    def __init__(self, action: Any, variables: Mapping[str, Any]) -> None:
        self._action, self._variables = action, variables
        self._play = action._task.get_play()
        self._manager = action._task.get_variable_manager()
        self.own_name: str = plain(variables["inventory_hostname"])

    @property
    def play_id(self) -> str:
        return str(self._play._uuid)

    @property
    def play_pattern(self) -> list[str]:
        hosts = plain(self._play.hosts)
        return [str(each) for each in (hosts if isinstance(hosts, list) else [hosts])]

    @property
    def in_batches(self) -> bool:
        return len(self._variables["ansible_play_batch"]) < len(self._variables["ansible_play_hosts"])

    @property
    def unordered(self) -> bool:
        """Whether a host may start a task before the others have finished the one before."""
        return str(self._play.strategy).endswith(_UNORDERED_STRATEGIES)

    @cached_property
    def failed(self) -> set[str]:
        return set(plain(self._play._removed_hosts))

    @cached_property
    def within_limit(self) -> set[str]:
        return {plain(host.name) for host in self._manager._inventory.get_hosts("all", ignore_restrictions=True)}

    def matching(self, pattern: Sequence[str]) -> list[str]:
        """Whatever --limit and `serial` leave out."""
        hosts = self._manager._inventory.get_hosts(list(pattern), ignore_limits=True, ignore_restrictions=True)
        return [plain(host.name) for host in hosts]

    def has(self, name: str) -> bool:
        return name in self._variables["groups"]["all"]

    def host(self, name: str | None = None) -> Host:
        """`hostvars` would lack the variables of the play, its `vars_files`, the role and the task."""
        name, task = name or self.own_name, self._action._task
        found = self._manager._inventory.get_host(name)
        variables = dict(self._manager.get_vars(play=self._play, host=found, task=task))
        if name == self.own_name:
            # Only the running task has a loop's variables. It also has the address and user of its delegate.
            variables |= {
                key: value
                for key, value in self._variables.items()
                if key in variables or key not in constants.COMMON_CONNECTION_VARS
            }
        if variables.get("ansible_connection") == "local":  # The roles set this for their own tasks.
            outside = self._manager.get_vars(play=self._play, host=found)
            variables["ansible_connection"] = outside.get("ansible_connection", self._play.connection)
        return Host(name, task, variables, self._action._templar.copy_with_new_env(available_variables=variables))


def typed_passwords() -> tuple[Any, Any]:
    """What -k and -K asked for. A task's own play context holds the passwords of its host or delegate instead."""
    context = getattr(multiprocessing.current_process(), "_play_context", None)
    return getattr(context, "password", None), getattr(context, "become_pass", None)


def tasks_from_here(modules: Collection[str], options: Collection[str]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The running task and the later ones that call one of these modules, each with those options that can be known."""
    worker: Any = multiprocessing.current_process()
    if not hasattr(worker, "_task"):  # A filter in a task's name runs in Ansible's own process.
        return
    play, chain, step = worker._task.get_play(), set(), worker._task
    while step is not None:  # An included task is not in the play, but the task that includes it is.
        chain.add(step._uuid)
        step = step._parent
    tasks = [task for block in play.compile() for task in block.get_tasks()]
    start = next((n for n, task in enumerate(tasks) if task._uuid in chain), len(tasks))
    for task in (worker._task, *tasks[start + 1 :]):
        if task.resolved_action not in modules:
            continue
        variables = worker._variable_manager.get_vars(play=play, host=worker._host, task=task)
        if task is worker._task or task.evaluate_tags(play.only_tags, play.skip_tags, all_vars=variables):
            templar, known = Templar(worker._loader, variables), {}
            for name in set(options) & set(task.args):
                with suppress(AnsibleError):
                    known[name] = plain(templar.template(task.args[name]))
            yield task, known
