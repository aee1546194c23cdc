"""`flatspread reproduce`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.jobs.options import Json, Out, Reading, Seed, reads_data
from simulator.output import terminal

PAPER_HELP = "durations, levelized-cost, uncertainty, decarbonization or dimensioning. Default: all five."


def _column(what: str) -> Any:
    return typer.Option(metavar="COLUMN", help=f"The column of {what}, unless its name says so. Repeat to add up.")


@reads_data
def reproduce(
    reading: Reading,
    paper: Annotated[str | None, typer.Argument(metavar="[PAPER]", help=PAPER_HELP)] = None,
    data: Annotated[Path | None, typer.Option(metavar="FILE", help="The paper's series: a file or a pattern.")] = None,
    load: Annotated[list[str] | None, _column("load")] = None,
    wind: Annotated[list[str] | None, _column("wind")] = None,
    solar: Annotated[list[str] | None, _column("solar")] = None,
    seed: Seed = 0,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Set a paper's figures beside ours, computed now."""
    from simulator.jobs.reproduce.study import reproduce

    columns: dict[str, Any] = {"load": load or (), "wind": wind or (), "solar": solar or ()}
    terminal.deliver(
        lambda progress: reproduce(paper, data=data, seed=seed, progress=progress, **columns, **reading),
        out,
        as_json,
    )
