"""The `flatspread` command. Each subcommand parses its options, calls one function and prints.

A command's module imports nothing heavy at the top, so that `--help` answers at once.
"""

import atexit
import errno
import gc
import sys
from typing import Annotated

import typer

from markets.errors import InputError, NoAnswerError
from simulator.cli import (
    calibrate,
    catalogue,
    compare,
    game,
    markov,
    plan,
    read,
    reproduce,
    run,
    size,
    sweep,
    terminal,
    value,
)
from simulator.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run.run)
app.command()(compare.compare)
app.command("scenarios")(catalogue.list_scenarios)
app.command()(catalogue.new)
app.command()(markov.markov)
app.command()(value.value)
app.command()(size.size)
app.command()(plan.plan)
app.command()(sweep.sweep)
app.command()(read.read)
app.command()(calibrate.calibrate)
app.command()(game.game)
app.command()(reproduce.reproduce)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"flatspread {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate an electricity market, and see how storage flattens the price spread it lives on."""


def _collect_garbage_rarely() -> None:
    """Imports make a million objects that live to the end. Searching them for cycles costs a fifth of a short run."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit status: 0 done, 2 bad input, 3 no answer."""
    if arguments is None:
        _collect_garbage_rarely()
    terminal.tolerate_any_encoding()
    try:
        app(arguments, prog_name="flatspread")
    except InputError as error:
        terminal.tell(f"Error: {error}")
        sys.exit(2)
    except NoAnswerError as error:
        terminal.tell(f"No answer: {error}")
        sys.exit(3)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        terminal.tell("Error: the output cannot be written, because the disk is full.")
        sys.exit(2)
    except MemoryError:
        terminal.tell("No answer: this computer has too little memory for the job. Try fewer steps or agents.")
        sys.exit(3)
