"""The report of `flatspread reproduce`."""

from itertools import product
from typing import Any

from simulator.jobs.repeat import file_name, flags, repeat_section
from simulator.jobs.reproduce.figures import KINDS, MODELLED, UNKNOWN
from simulator.output.charts.colours import COST, MUTED, STORAGE
from simulator.output.charts.plot import axis, bars, ranking
from simulator.output.parts import Chart, KeyFigure, Report, Section, Table
from simulator.output.result import Result

Row = dict[str, Any]


def report(result: Result) -> Report:
    papers, rows, data = (result.summary[key] for key in ("papers", "figures", "data"))
    keys = [
        KeyFigure(f"{kind.capitalize()}: agree", f"{n['agree']} of {n['figures']}", f"{n['unexplained']} unexplained")
        for kind, n in result.summary["kinds"].items()
    ]
    sections = [_paper(name, paper, [row for row in rows if row["paper"] == name]) for name, paper in papers.items()]
    command = ["reproduce", *(papers if len(papers) == 1 else ()), *flags({"data": data and file_name(data)})]
    repeat = repeat_section([*command, *flags(result.arguments)], {"Data": file_name(data) if data else "none"})
    return Report(
        keys, [Section("In all", [_tally(papers)]), *sections, Section("More figures", [_waiting(papers)]), repeat]
    )


def _tally(papers: dict[str, Row]) -> Chart:
    counts = {f"{name}, {kind}": n for name, paper in papers.items() for kind, n in paper["kinds"].items()}
    traces = [
        bars(verdict.capitalize(), [n[verdict] for n in counts.values()], colour)
        for verdict, colour in (("agree", STORAGE), ("explained", MUTED), ("unexplained", COST))
    ]
    figure = ranking(list(counts), traces, "", barmode="stack", height=100 + 36 * len(counts))
    figure["layout"]["xaxis"] = axis("Number of figures", showgrid=True)
    caption = "A figure agrees if ours rounds to the printed one. Only the modelled ones test our models."
    return Chart("agreement", "How many of each paper's figures we get", caption, figure)


def _paper(name: str, paper: Row, rows: list[Row]) -> Section:
    def reason_of(row: Row) -> str:
        return row["reason"].removeprefix(UNKNOWN).strip()

    reasons = dict.fromkeys(filter(None, map(reason_of, rows)))
    marks = {reason: f"[{number}]" for number, reason in enumerate(reasons, 1)}

    def cells(row: Row) -> list[str]:
        why = ("unexplained" * row["unexplained"], marks.get(reason_of(row)), row["reason_covers"])
        shown = (row[key] for key in ("source", "label", "printed", "ours", "difference_text"))
        return [*shown, " ".join(filter(None, why))]

    header = ["Where", "Figure", "Paper", "Ours", "Difference", "Why"]
    tables = []
    for from_data, kind in product((False, True), KINDS):
        own = [cells(row) for row in rows if (row["from_data"], row["kind"]) == (from_data, kind)]
        title = f"{name}: figures {KINDS[kind]}" + ", on the data file" * (from_data and kind == MODELLED)
        tables.append(Table(title, "", header, own, text_columns=2, wide=True, folds=False, brief=True))
    covers = "After each mark stands the difference that it covers (±), or the one value that it explains (=)."
    why = Table(
        "Why they differ",
        covers,
        (),
        [[mark, reason] for reason, mark in marks.items()],
        2,
        True,
        folds=False,
        brief=True,
    )
    cited = f"{paper['credit']}: “{paper['title']}”" if paper["credit"] else f"{paper['title']}."
    return Section(name.replace("-", " ").capitalize(), [*tables, why], cited)


def _waiting(papers: dict[str, Row]) -> Table:
    rows = [
        [f"flatspread reproduce {name} --data FILE", paper["needs"]] for name, paper in papers.items() if paper["needs"]
    ]
    return Table("More figures need data", "", ["Command", "A file with"], rows, text_columns=2, wide=True, brief=True)
