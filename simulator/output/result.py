"""What every command returns."""

import html
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from simulator.output import report_of
from simulator.output.files import csv_text, json_text, plain, write_files

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

FORMAT = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """An answer: one sentence, the figures behind it, and the tables behind those."""

    command: ClassVar[str]

    name: str
    """Of the scenario or data file."""
    finding: str
    """The answer, in a sentence."""
    summary: dict[str, Any] = field(repr=False)
    """What `--json` prints. It opens with the version of its format."""
    tables: Mapping[str, "pd.DataFrame"] = field(default_factory=dict, repr=False)
    """Each is saved as NAME.csv."""
    notices: tuple[str, ...] = ()
    """What the user should know before relying on the answer."""
    arguments: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What the study was called with, from which its report says how to repeat it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "summary", plain({"format": FORMAT, **self.summary}))

    def files(self) -> dict[str, str | bytes]:
        """The content of each file that `save` writes, by name."""
        tables = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()}
        page = self._page()
        return {**tables, "summary.json": json_text(self.summary), **({"report.html": page} if page else {})}

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files into `folder`, each whole or not at all."""
        return write_files(folder, self.files())

    def figures(self) -> dict[str, "go.Figure"]:
        """The charts of the report as Plotly figures, by name, in the report's order."""
        import plotly.graph_objects as go

        report = report_of(self)
        return {chart.name: go.Figure(chart.standalone()) for chart in report.charts()} if report else {}

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        from simulator.output.page import framed

        page = self._page()
        return framed(page) if page else f"<p>{html.escape(self.finding)}</p>"

    def _page(self) -> bytes | None:
        if (report := report_of(self)) is None:
            return None
        from simulator.output.page import page

        return page(self, report)
