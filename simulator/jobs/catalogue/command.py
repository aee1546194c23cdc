"""`flatspread scenarios` and `flatspread new`."""

import difflib
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from markets.errors import InputError, suggest
from simulator.jobs.options import Json
from simulator.output import terminal
from simulator.output.parts import Table


def scenarios(as_json: Json = False) -> None:
    """List the built-in scenarios."""
    from scenarios import builtins
    from simulator.output.files import json_text
    from simulator.output.result import FORMAT

    if as_json:
        sys.stdout.write(json_text({"format": FORMAT, "scenarios": builtins(), "notices": []}))
        return
    terminal.show(Table("Scenario", "", ["", "What it is"], list(builtins().items()), text_columns=2))
    terminal.say("\nPlay one with `flatspread run NAME`, or copy it to edit with `flatspread new NAME`.", style="dim")


def new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A built-in scenario to copy, or a name for a copy of the default.")
    ],
    source: Annotated[
        str | None, typer.Option("--from", metavar="BUILT_IN", help="The built-in scenario to copy under NAME.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Folder to write NAME.toml in, or a path ending .toml.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a commented scenario file to edit. It never overwrites a file."""
    from scenarios.catalogue import DEFAULT, FOLDER, builtins
    from simulator.output.files import json_text, write_files
    from simulator.output.result import FORMAT

    known = builtins()
    file = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    if not name.strip() or not name.isprintable() or file.name.startswith("."):
        raise InputError(f"{name!r} cannot name a file. Try `flatspread new my-market`.")
    if source is not None and source not in known:
        raise InputError(f"--from {source}: no such built-in scenario.{suggest(source, known)}")
    original = source or (file.stem if file.stem in known else DEFAULT)
    target = out if out is not None and out.suffix.lower() == ".toml" else (out or Path()) / file
    if os.path.lexists(target):
        raise InputError(f"{target}: already exists, and was left as it is. Choose another name or --out.")
    write_files(target.parent, {target.name: (FOLDER / f"{original}.toml").read_bytes()})
    if source is None and file.stem not in known and (near := _misspelt(file.stem, known)):
        terminal.tell(f"Note: {file.stem!r} is not a built-in scenario, so this is a copy of the default.{near}")
    if as_json:
        sys.stdout.write(json_text({"format": FORMAT, "file": str(target), "copy_of": original}))
        return
    command = "markov" if original.startswith("markov") else "run"
    path = f'"{target}"' if " " in str(target) else target
    terminal.say(f"Wrote {target}, a copy of {original}. Edit it, then: flatspread {command} {path}")


def _misspelt(name: str, known: Iterable[str]) -> str:
    """A hint for a slip of the finger. A name of the user's own, such as one that extends a built-in's, gets none."""
    others = [each for each in known if each not in name]
    near = difflib.get_close_matches(name.casefold(), others, n=1, cutoff=0.8)
    return suggest(name, near)
