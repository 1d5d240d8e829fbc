"""Runs the shards of a prediction on Dask distributed. Workers read the snapshot from a folder that they share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ribcast.engine.network.shards import Shard, ShardResult, cut, run_shard
from ribcast.engine.network.simulation import Scenario
from ribcast.engine.preparation import with_assumed_facts
from ribcast.engine.stores import Catalog
from ribcast.errors import RibcastError
from ribcast.model.router import Router
from ribcast.version import __version__

_CONNECT_SECONDS = 10

Loader = Callable[[], Router]


class Cluster:
    """A `ShardRunner`. The scheduler gives the shard of a worker that dies to another."""

    def __init__(self, address: str, loaders: Sequence[Loader]) -> None:
        self._address, self._loaders = address, loaders
        with self._connect() as client:
            self.workers = len(client.nthreads())
        if not self.workers:
            raise RibcastError(f"the Dask scheduler at {address} has no workers")

    def run(self, shards: Sequence[Shard], scenario: Scenario) -> list[ShardResult]:
        with self._connect() as client:
            from distributed import KilledWorker

            jobs = [client.submit(_work, self._loaders, shard, scenario, __version__, pure=False) for shard in shards]
            try:
                return list(client.gather(jobs))
            except (KilledWorker, ImportError) as error:
                raise RibcastError(f"the workers of {self._address} could not finish a shard: {error}") from None

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise RibcastError("a scheduler needs Dask; install ribcast with its extra, as 'ribcast[dask]'") from None
        try:
            return Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RibcastError(f"the Dask scheduler at {self._address} cannot be reached: {error}") from None


def _work(loaders: Sequence[Loader], shard: Shard, scenario: Scenario, version: str) -> ShardResult:
    if version != __version__:
        raise RibcastError(f"a worker runs ribcast {__version__}, and this is {version}; install the same on all")
    routers = (with_assumed_facts([load()], scenario.assumptions, Catalog())[0] for load in loaders)
    return run_shard([cut(router, shard) for router in routers], shard, scenario)
