"""The five papers' figures beside ours, computed now.

A paper's module has `without_data` and `with_data`, which yield its figures.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib import import_module
from typing import Any, NamedTuple, Unpack

import pandas as pd

from markets.errors import InputError, suggest
from scenarios import ReadOptions
from simulator.jobs.reproduce.data import read_prices, read_system
from simulator.jobs.reproduce.figures import KINDS, Figure
from simulator.output.result import Result
from simulator.output.wording import counted
from simulator.progress import Progress, silent
from simulator.seeds import check_seed


class Paper(NamedTuple):
    title: str
    """Or a description, where the title is not known."""
    needs: str
    """The series that the rest of its figures take."""
    reads_prices: bool
    draws: bool = False
    """Whether its `with_data` takes a seed."""
    credit: str = ""
    """Its authors, or else its series."""


PAPERS = {
    "durations": Paper(
        "A paper on storage by charge and discharge duration, whose title and authors we lack", "", True
    ),
    "levelized-cost": Paper(
        "Levelized Cost of Storage - Introducing Novel Metrics",
        "Belgian day-ahead prices of 2015",
        True,
        credit="Belderbos, Delarue, Kessels and D'haeseleer",
    ),
    "uncertainty": Paper(
        "Optimal Storage, Investment and Management under Uncertainty: It is Costly to Avoid Outages!",
        "German load, wind and solar of 2011 to 2015",
        False,
        draws=True,
        credit="Geske and Green",
    ),
    "decarbonization": Paper(
        "The value of energy storage in decarbonizing the electricity sector",
        "a year of Texas load, wind and solar",
        False,
        credit="de Sisternes, Jenkins and Botterud",
    ),
    "dimensioning": Paper(
        "Market value of electricity storage",
        "a year of day-ahead prices (France, 2007)",
        True,
        credit="Larsen working paper 24, 2009",
    ),
}
Columns = str | Sequence[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class ReproduceResult(Result):
    command = "reproduce"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each figure: the paper's, ours, the difference and its reason."""
        return self.tables["figures"]


def reproduce(
    paper: str | None = None,
    *,
    data: str | os.PathLike[str] | None = None,
    load: Columns = (),
    wind: Columns = (),
    solar: Columns = (),
    seed: int = 0,
    progress: Progress = silent,
    **options: Unpack[ReadOptions],
) -> ReproduceResult:
    """Compute the figures of one paper, or of all five, that need no data; with a `data` file, also the paper's others.

    `load`, `wind` and `solar` name the file's columns where their names are not obvious. Several are added up.
    `seed` drives the series that `uncertainty` draws from its chain.
    """
    check_seed(seed)
    names = list(PAPERS) if paper is None else [_known(paper)]
    given = {"load": load, "wind": wind, "solar": solar}
    columns = {kind: [named] if isinstance(named, str) else list(named) for kind, named in given.items()}
    _check_options(None if paper is None else names[0], data, columns, options)
    series: Any = None
    if data is not None:
        progress(f"Reading {data}")
        series = read_prices(data, options) if PAPERS[names[0]].reads_prices else read_system(data, columns, options)
    rows = [row for name in names for row in _rows(name, series, seed, progress)]
    papers = {name: _tally(name, rows, data is not None) for name in names}
    notices = [] if series is None else series.notices() if PAPERS[names[0]].reads_prices else series.notices
    kinds = _by_kind(rows)
    return ReproduceResult(
        name="papers" if paper is None else names[0],
        finding=" ".join(_sentence(kind, count) for kind, count in kinds.items()),
        summary={"data": None if data is None else os.fspath(data), "papers": papers, "kinds": kinds, "figures": rows},
        tables={"figures": _table(rows)},
        notices=tuple(notices),
        arguments={**columns, **options, "seed": seed or None},
    )


def _known(paper: str) -> str:
    name = paper.lower().replace("_", "-")
    if name not in PAPERS:
        raise InputError(f"There is no paper {paper!r:.60}.{suggest(name, PAPERS)}")
    return name


def _check_options(paper: str | None, data: Any, columns: Mapping[str, list[str]], options: Mapping[str, Any]) -> None:
    named = [kind for kind, names in columns.items() if names]
    if data is None:
        for key in (*named, *(key for key, value in options.items() if value is not None)):
            raise InputError(f"--{key.replace('_', '-')}: says how to read a file, so it needs --data FILE.")
    elif paper is None:
        raise InputError(f"--data: name the paper that the file is for: {', '.join(PAPERS)}.")
    elif named and PAPERS[paper].reads_prices:
        raise InputError(f"--{named[0]}: {paper} reads only prices. Name their column with --column.")


def _rows(name: str, series: Any, seed: int, progress: Progress) -> list[dict[str, Any]]:
    def rows(figures: Iterable[Figure], from_data: bool) -> list[dict[str, Any]]:
        return [
            {"paper": name, **asdict(each), "difference": each.difference, "from_data": from_data} for each in figures
        ]

    progress(f"Reproducing {name}")
    module = import_module(f"{__package__}.{name.replace('-', '_')}")
    found = rows(module.without_data(progress), False)
    if series is not None:
        seeded = {"seed": seed} if PAPERS[name].draws else {}
        found += rows(module.with_data(series, progress, **seeded), True)
    return found


def _table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows).drop(columns="difference_text")
    return table.astype(dict.fromkeys(("paper_value", "our_value", "difference"), float))


def _tally(name: str, rows: Sequence[Mapping[str, Any]], has_data: bool) -> dict[str, Any]:
    paper, own = PAPERS[name], [row for row in rows if row["paper"] == name]
    needs = None if has_data else paper.needs or None
    return {"title": paper.title, "credit": paper.credit or None, **_count(own), "kinds": _by_kind(own), "needs": needs}


def _count(rows: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    agree, unexplained = (sum(row[key] for row in rows) for key in ("agrees", "unexplained"))
    return {
        "figures": len(rows),
        "agree": agree,
        "explained": len(rows) - agree - unexplained,
        "unexplained": unexplained,
    }


def _by_kind(rows: Sequence[Mapping[str, Any]]) -> dict[str, dict[str, int]]:
    return {kind: _count(own) for kind in KINDS if (own := [row for row in rows if row["kind"] == kind])}


def _sentence(kind: str, count: Mapping[str, int]) -> str:
    verdicts = {
        "agree": ("agrees", "agree"),
        "explained": ("differs within a stated reason", "differ within a stated reason"),
        "unexplained": ("is unexplained", "are unexplained"),
    }
    *first, last = (f"{count[key]} {words[count[key] > 1]}" for key, words in verdicts.items() if count[key])
    return f"Of {counted(count['figures'], 'figure')} {KINDS[kind]}, {', '.join(first)}{' and ' * bool(first)}{last}."
