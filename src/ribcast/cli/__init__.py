"""The `ribcast` command. Its modules import the library only inside a command, which keeps start-up short."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from ribcast.cli import query_commands, report_commands, setup, snapshots
from ribcast.cli.options import BAD_INPUT, complain
from ribcast.errors import RibcastError
from ribcast.tuning import tune_short_process
from ribcast.version import __version__

_INTERRUPTED = 130
_BROKEN_PIPE = 141
_DEBUG = "RIBCAST_DEBUG"


@click.group(
    commands=[*snapshots.COMMANDS, *report_commands.COMMANDS, *query_commands.COMMANDS, *setup.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 holds, 1 does not hold, 2 bad input or usage, 3 cannot be determined.",
)
@click.version_option(__version__, prog_name="ribcast", message="%(prog)s %(version)s")
def ribcast() -> None:
    """Predict what BGP will do after a change, from the router's real table."""


def main() -> NoReturn:
    tune_short_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    status = run(sys.argv[1:])
    gc.freeze()  # Or the interpreter walks every object once more on its way out.
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """The exit status. Only a verdict gives 0, 1 or 3: whatever else goes wrong must not read as one."""
    try:
        return int(ribcast.main(list(arguments), prog_name="ribcast", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except SystemExit:
        if os.environ.get(setup.COMPLETE_VARIABLE):
            raise
        return _BROKEN_PIPE  # The only other time that Click exits by itself. Its 1 would mean "does not hold".
    except RibcastError as error:
        complain("error", str(error))
    except MemoryError:
        complain("error", "out of memory")
    except OSError as error:
        complain("error", f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error))
    except BaseException as error:  # A panic in Polars is no `Exception`.
        if os.environ.get(_DEBUG):
            raise
        complain("error", f"this is a bug in ribcast: {type(error).__name__}: {error}\nSet {_DEBUG}=1 to see where.")
    return BAD_INPUT
