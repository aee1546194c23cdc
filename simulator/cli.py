"""The `flatspread` command. Each subcommand parses its options, calls one function and prints.

A command's module imports nothing heavy at the top, so that `--help` answers at once.
"""

import atexit
import errno
import gc
import sys
from importlib import import_module
from itertools import pairwise
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from simulator import shadowing
from simulator.version import __version__

COMMANDS = {
    "run": "jobs.run",
    "pathway": "jobs.pathway",
    "compare": "jobs.compare",
    "scenarios": "jobs.catalogue",
    "new": "jobs.catalogue",
    "markov": "jobs.markov",
    "value": "jobs.value",
    "size": "jobs.size",
    "plan": "jobs.plan",
    "sweep": "jobs.sweep",
    "read": "jobs.read",
    "calibrate": "jobs.calibrate",
    "game": "game",
    "reproduce": "jobs.reproduce",
}
"""Each command's folder, whose `command.py` has a function of the command's name."""


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of an option that is given twice and takes one value, the parser would keep the last in silence."""
        pairs = [word.split("=", 1) if "=" in word else [word, after] for word, after in pairwise([*args, ""])]
        for option in self.params:
            values = {value for flag, value in pairs if flag in option.opts and flag.startswith("--")}
            if len(values) > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                ctx.fail(f"{option.opts[0]} takes one value, but is given {' and '.join(map(repr, sorted(values)))}.")
        return super().parse_args(ctx, args)


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
try:
    with shadowing.explained():
        from markets.errors import InputError, NoAnswerError
        from simulator.output import terminal

        for name, folder in COMMANDS.items():
            function = getattr(import_module(f"simulator.{folder}.command"), name)
            app.command(name, cls=Command, short_help=function.__doc__.partition("\n")[0])(function)
except shadowing.ShadowedError as shadowed:
    print(f"Error: {shadowed}", file=sys.stderr)
    sys.exit(2)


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


def _is_interrupt(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _is_interrupt(error.__cause__ or error.__context__)
    )


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit status: 0 done, 2 bad input, 3 no answer."""
    if arguments is None:
        _collect_garbage_rarely()
    terminal.tolerate_any_encoding()
    try:
        with shadowing.explained():
            app(arguments, prog_name="flatspread")
    except (InputError, shadowing.ShadowedError) as error:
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
    except SystemError as error:  # Numba wraps a Ctrl-C that comes while a kernel hands back its result
        if not _is_interrupt(error):
            raise
        sys.exit(130)
    except MemoryError:
        terminal.tell("No answer: this computer has too little memory for the job. Try fewer steps or agents.")
        sys.exit(3)
