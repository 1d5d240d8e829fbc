"""python -m benchmarks [NAME...]: times ribcast as whole processes, and holds the figures against their targets."""

from __future__ import annotations

import argparse
import sys
from functools import partial
from pathlib import Path

from benchmarks import announcements, collection, shapes, suite
from benchmarks.formats import FORMATS
from benchmarks.measuring import BenchmarkError
from benchmarks.networks import Fabric
from benchmarks.workload import MAX_PREFIXES
from benchmarks.workspace import Workspace

_FULL_TABLE = 1_000_000
_SIZES = {"small": 100, "fabric": 10_000, "losses": 10_000, "vrfs": 200_000, "route-server": 20_000}
_IMPORTS = [*FORMATS, "gzip"]
_BENCHMARKS = {
    "side-by-side": suite.side_by_side,
    "check": suite.check,
    "import": suite.imports,
    "policy": suite.policy,
    "scaling": suite.scaling,
    "ansible": suite.ansible,
    "small": suite.small,
    "collect": collection.collect,
    "leak": announcements.leak,
    "any-route": announcements.any_route,
    "vrfs": shapes.vrfs,
    "route-server": shapes.route_server,
    "fabric": shapes.fabric,
    "losses": shapes.losses,
    "backbone": shapes.backbone,
    "igp": shapes.igp,
}


def main(words: list[str] | None = None) -> int:
    options = _parse(words)
    benchmarks = _BENCHMARKS | {
        "import": partial(suite.imports, formats=options.format or _IMPORTS),
        **{name: partial(_BENCHMARKS[name], routers=options.routers) for name in ("fabric", "losses", "igp")},
    }
    status = 0
    for name in _BENCHMARKS if "all" in options.names else options.names:
        prefixes = options.prefixes or _SIZES.get(name, _FULL_TABLE)
        print(f"{name}, {prefixes:,} prefixes", flush=True)
        try:
            benchmarks[name](Workspace(options.work, prefixes, options.repeat))
        except BenchmarkError as error:
            print(f"{name} failed: {error}", file=sys.stderr)
            status = 1
    return status


def _parse(words: list[str] | None) -> argparse.Namespace:
    listing = "\n".join(f"  {name:<14}{function.__doc__}" for name, function in _BENCHMARKS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add(
        "names", nargs="*", default=["side-by-side"], metavar="NAME", help="those below, or all (default: side-by-side)"
    )
    add("--work", type=Path, default=Path("build/benchmarks"), metavar="DIR", help="where generated files are kept")
    add("--prefixes", type=int, metavar="N", help="the size of the table (default: the size that the target is for)")
    add("--routers", type=int, default=200, metavar="N", help="the size of the fabric")
    add("--format", action="append", choices=_IMPORTS, help="import only this; repeatable")
    add("--repeat", type=int, default=3, metavar="N", help="how often each check runs; the median is shown")
    options = parser.parse_args(words)
    if unknown := set(options.names) - {*_BENCHMARKS, "all"}:
        parser.error(f"there is no benchmark {min(unknown)}")
    if options.prefixes is not None and not 1 <= options.prefixes <= MAX_PREFIXES:
        parser.error(f"--prefixes must be from 1 to {MAX_PREFIXES}")
    if options.routers < Fabric.SPINES + 2 or options.repeat < 1:
        parser.error(f"--routers must be at least {Fabric.SPINES + 2}, and --repeat at least 1")
    return options


if __name__ == "__main__":
    sys.exit(main())
