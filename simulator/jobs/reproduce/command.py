"""`flatspread reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.jobs.options import Json, Out, Reading, Seed, reads_data
from simulator.output import terminal

if TYPE_CHECKING:
    from simulator.output.result import Result

PAPER_HELP = "durations, levelized-cost, uncertainty, decarbonization or dimensioning. Default: all five."


def _column(what: str) -> Any:
    return typer.Option(metavar="COLUMN", help=f"The column of {what}, unless its name says so. Repeat to add up.")


@reads_data
def reproduce(
    reading: Reading,
    paper: Annotated[str | None, typer.Argument(metavar="[PAPER]", help=PAPER_HELP)] = None,
    data: Annotated[Path | None, typer.Option(metavar="FILE", help="The series that the paper needs.")] = None,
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
        _show,
        out,
        as_json,
    )


def _show(result: "Result") -> None:
    papers, figures = result.summary["papers"], result.summary["figures"]
    for name, paper in papers.items():
        for from_data in (False, True):
            if rows := [row for row in figures if (row["paper"], row["from_data"]) == (name, from_data)]:
                title = f"With {result.summary['data']}" if from_data else f"{name}: {paper['title']}"
                terminal.say(f"\n{title}", style="bold")
                _show_figures(rows)
    if waiting := {name: paper["needs"] for name, paper in papers.items() if paper["needs"]}:
        lines = ((f"flatspread reproduce {name} --data FILE", needs) for name, needs in waiting.items())
        terminal.table(("More figures", "need a file with"), lines, text_columns=2)


def _show_figures(rows: list[dict[str, Any]]) -> None:
    reasons = dict.fromkeys(row["reason"] for row in rows if row["reason"])
    marks = {reason: f"[{number}]" for number, reason in enumerate(reasons, 1)}
    keys = ("source", "label", "printed", "ours", "difference_text")
    lines = ([*(row[key] for key in keys), marks.get(row["reason"], "")] for row in rows)
    terminal.table(("Where", "Figure", "Paper", "Ours", "Difference", "Why"), lines, text_columns=2)
    if marks:
        terminal.say("".join(f"\n{mark} {reason}" for reason, mark in marks.items()))
