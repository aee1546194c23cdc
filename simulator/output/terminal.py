"""Printing: answers go to standard output, progress and notices to standard error. Users' text is never markup."""

import io
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

from markets.errors import InputError
from simulator.output.parts import Table, Text
from simulator.progress import Progress

if TYPE_CHECKING:
    from rich.console import Console

    from simulator.output.result import Result

AnyResult = TypeVar("AnyResult", bound="Result")

LOG_EVERY_SECONDS = 2.0
MOST_ROWS = 30


def tolerate_any_encoding() -> None:
    """Let a console that lacks a character print a stand-in instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() or "COLUMNS" in os.environ else 110
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "", style: str | None = None) -> None:
    console().print(_printable(text), style=style)


def tell(text: str) -> None:
    """Print on standard error."""
    print(_printable(text), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() or letter.isspace() else "?" for letter in text)


def show(part: Table | Text) -> None:
    """Print a part after an empty line."""

    say()
    if isinstance(part, Text):
        say("\n".join(filter(None, part.lines)))
    else:
        _show_table(part)


def _show_table(table: Table) -> None:
    """Text stands to the left and figures to the right. The title takes the header's first cell, if that is empty."""
    import rich.table

    header = list(table.header) or [""] * len(table.rows[0])
    if table.header and not header[0]:
        header[0] = table.title
    else:
        say(table.title, style="bold")
    rows = [list(map(_printable, row)) for row in (table.rows[:MOST_ROWS] if table.folds else table.rows)]
    columns = list(zip(map(_printable, header), *rows, strict=False))
    for number, (shown, widths) in enumerate(_blocks(columns, table.text_columns, console().width)):
        grid = rich.table.Table(box=None, show_header=bool(table.header), header_style="bold", pad_edge=False)
        for column, width in zip(shown, widths, strict=True):
            side: Literal["left", "right"] = "left" if column < table.text_columns else "right"
            grid.add_column(columns[column][0], justify=side, overflow="fold", width=width)
        for row in rows:
            grid.add_row(*(row[column] for column in shown))
        console().print(*[""] * bool(number), grid)
    if more := len(table.rows) - len(rows):
        say(f"... and {more:,} more rows, in the saved files.", style="dim")


def _blocks(columns: Sequence[Sequence[str]], text_columns: int, room: int) -> Iterator[tuple[list[int], list[int]]]:
    """The columns to print side by side, with widths that break no word and no figure. The first is in every block."""
    from rich.cells import cell_len

    most = [max(map(cell_len, cells)) for cells in columns]
    least = [
        min(
            max(cell_len(piece) for piece in ("", *" ".join(cells).split(), *(cells[1:] if n >= text_columns else ()))),
            room // 2 - 1,
        )
        for n, cells in enumerate(columns)
    ]
    blocks = [[0]]
    for column in range(1, len(columns)):
        if sum(least[each] + 2 for each in (*blocks[-1], column)) - 2 > room:
            blocks.append([0])
        blocks[-1].append(column)
    for block in blocks:
        widths = [most[column] for column in block]
        while sum(widths) + 2 * (len(block) - 1) > room:
            widths[max(range(len(block)), key=lambda n: widths[n] - least[block[n]])] -= 1
        yield block, widths


@contextmanager
def progress() -> Iterator[Progress]:
    """A spinner on a terminal; in a log, a line every few seconds."""
    if sys.stderr.isatty():
        from rich.text import Text

        with console(stderr=True).status("Starting") as status:
            yield lambda message: status.update(Text(_printable(message)))
        return
    last = time.monotonic()

    def log(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= LOG_EVERY_SECONDS:
            last = time.monotonic()
            tell(message)

    yield log


def deliver(
    job: Callable[[Progress], AnyResult],
    out: Path | None,
    as_json: bool,
    default_out: Path | None = None,
) -> AnyResult:
    """Do a command's job, save its files and print it. `--json` without `--out` writes no files."""
    from simulator.output.files import check_folder, json_text

    folder = out or (None if as_json else default_out)
    if folder is not None:
        check_folder(folder)
    paths, unsaved = [], None
    with progress() as report:
        result = job(report)
        try:
            paths = [] if folder is None else result.save(folder)
        except InputError as error:  # the answer took time, and is worth having without its files
            unsaved = error
    for notice in result.notices:
        tell(f"Note: {notice}")
    if as_json:
        print(json_text(result.summary), end="", flush=True)
    else:
        say(result.finding, style="bold")
        for part in result.report.brief():
            show(part)
    if unsaved:
        raise unsaved
    if paths and not as_json:
        say(f"\nSaved in {folder}: {', '.join(path.name for path in paths)}", style="dim")
    return result
