"""What every command returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from simulator.output.currency import in_sentence, labelled
from simulator.output.files import csv_text, json_text, plain, write_files
from simulator.output.parts import Report
from simulator.output.wording import CURRENCY

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

FORMAT = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """An answer: one sentence, the figures behind it, and the tables behind those."""

    command: ClassVar[str]
    saves_page: ClassVar[bool] = True

    name: str
    """Of the scenario or data file."""
    finding: str
    """The answer, in a sentence."""
    summary: dict[str, Any] = field(repr=False)
    """What `--json` prints. It opens with the version of its format, and ends with the notices."""
    tables: Mapping[str, "pd.DataFrame"] = field(default_factory=dict, repr=False)
    """Each is saved as NAME.csv."""
    notices: tuple[str, ...] = ()
    """What the user should know before relying on the answer."""
    arguments: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What the study was called with, from which its report says how to repeat it."""

    def __post_init__(self) -> None:
        if currency := CURRENCY.get():
            object.__setattr__(self, "finding", in_sentence(self.finding, currency))
            object.__setattr__(self, "notices", tuple(in_sentence(notice, currency) for notice in self.notices))
            object.__setattr__(self, "summary", {"currency": currency, **self.summary})
        object.__setattr__(self, "summary", plain({"format": FORMAT, **self.summary, "notices": self.notices}))

    @cached_property
    def report(self) -> Report:
        """What it shows, as laid out by `report.py` in the folder that defines its class."""
        make = partial(import_module(f"{type(self).__module__.rpartition('.')[0]}.report").report, self)
        return labelled(make, self.summary["currency"]) if "currency" in self.summary else make()

    def files(self) -> dict[str, str | bytes]:
        """The content of each file that `save` writes, by name."""
        tables = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()}
        page = {"report.html": self._page()} if self.saves_page else {}
        return {**tables, "summary.json": json_text(self.summary), **page}

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files into `folder`, each whole or not at all."""
        return write_files(folder, self.files())

    def figures(self) -> dict[str, "go.Figure"]:
        """The charts of the report as Plotly figures, by name, in the report's order."""
        import plotly.graph_objects as go

        from simulator.output.charts.plot import finished

        return {chart.name: go.Figure(finished(chart.figure, chart.title)) for chart in self.report.charts()}

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        from simulator.output.page import framed

        return framed(self._page())

    def _page(self) -> bytes:
        from simulator.output.page import Heading, page

        return page(Heading(self.command, self.name, self.finding, self.notices), self.report)
