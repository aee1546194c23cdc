"""The report of `flatspread reproduce`."""

from typing import Any

from simulator.jobs.repeat import file_name, flags, repeat_section
from simulator.output.charts.colours import COST, STORAGE
from simulator.output.charts.plot import axis, bars, ranking
from simulator.output.parts import Chart, KeyFigure, Report, Section, Table
from simulator.output.result import Result

Row = dict[str, Any]


def report(result: Result) -> Report:
    papers, rows, data = (result.summary[key] for key in ("papers", "figures", "data"))
    agree = sum(row["agrees"] for row in rows)
    keys = [
        KeyFigure("Figures", f"{len(rows):,}", "computed now"),
        KeyFigure("Agree", f"{agree:,}", "to the last printed digit"),
        KeyFigure("Differ", f"{len(rows) - agree:,}"),
    ]
    sections = [_paper(name, paper, [row for row in rows if row["paper"] == name]) for name, paper in papers.items()]
    command = ["reproduce", *(papers if len(papers) == 1 else ()), *flags({"data": data and file_name(data)})]
    repeat = repeat_section([*command, *flags(result.arguments)], {"Data": file_name(data) if data else "none"})
    return Report(
        keys, [Section("In all", [_tally(papers)]), *sections, Section("More figures", [_waiting(papers)]), repeat]
    )


def _tally(papers: dict[str, Row]) -> Chart:
    traces = [
        bars("Agree", [paper["agree"] for paper in papers.values()], STORAGE),
        bars("Differ", [paper["figures"] - paper["agree"] for paper in papers.values()], COST),
    ]
    figure = ranking(list(papers), traces, "", barmode="stack", height=100 + 36 * len(papers))
    figure["layout"]["xaxis"] = axis("Number of figures", showgrid=True)
    caption = "A figure agrees if ours rounds to the printed one, or lies in the printed range."
    return Chart("agreement", "How many of each paper's figures we get", caption, figure)


def _paper(name: str, paper: Row, rows: list[Row]) -> Section:
    reasons = dict.fromkeys(row["reason"] for row in rows if row["reason"])
    marks = {reason: f"[{number}]" for number, reason in enumerate(reasons, 1)}
    keys = ("source", "label", "printed", "ours", "difference_text")
    header = ["Where", "Figure", "Paper", "Ours", "Difference", "Why"]
    tables = []
    for title, from_data in (
        (f"{name}: figures that need no data", False),
        (f"{name}: figures from the data file", True),
    ):
        own = (row for row in rows if row["from_data"] == from_data)
        cells = [[*(row[key] for key in keys), marks.get(row["reason"], "")] for row in own]
        tables.append(Table(title, "", header, cells, text_columns=2, wide=True, folds=False, brief=True))
    why = Table(
        "Why they differ", "", (), [[mark, reason] for reason, mark in marks.items()], 2, True, folds=False, brief=True
    )
    return Section(name.replace("-", " ").capitalize(), [*tables, why], f"“{paper['title']}”.")


def _waiting(papers: dict[str, Row]) -> Table:
    rows = [
        [f"flatspread reproduce {name} --data FILE", paper["needs"]] for name, paper in papers.items() if paper["needs"]
    ]
    return Table("More figures need data", "", ["Command", "A file with"], rows, text_columns=2, wide=True, brief=True)
