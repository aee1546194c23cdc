"""What a report is made of. All text is plain, as the user typed it; only that inside a figure is already escaped."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simulator.output.charts.plot import Figure, finished


class KeyFigure(NamedTuple):
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    """Its key in `Result.figures()`, and the name of its image."""
    title: str
    caption: str
    figure: Figure
    wide: bool = False
    """Takes a whole row, where others go in pairs."""
    timeline: Mapping[str, Any] | None = None
    """The whole run, where the figure shows a week of it."""
    views: Mapping[str, Any] | None = None
    """The values that a heat map can show, by label, where the figure shows the first."""

    kind = "chart"

    def standalone(self) -> Figure:
        """The figure with its title, to be shown away from the page."""
        return finished(self.figure, self.title)


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """These come first and align left; the rest hold figures."""
    wide: bool = False
    folds: bool = True
    """If it is long, it waits for a click."""

    kind = "table"


@dataclass(frozen=True)
class Listing:
    """Text to copy: a command or a file."""

    title: str
    caption: str
    text: str
    folded: bool = False

    kind = "listing"
    wide = True


Part = Chart | Table | Listing


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part | None]
    """None stands for a part that this result has nothing for."""
    lead: str = ""

    @property
    def shown(self) -> list[Part]:
        return [part for part in self.parts if part and not (isinstance(part, Table) and not part.rows)]


@dataclass(frozen=True)
class Report:
    key_figures: Sequence[KeyFigure]
    sections: Sequence[Section] = field(default_factory=list)

    def charts(self) -> Iterator[Chart]:
        return (part for section in self.sections for part in section.shown if isinstance(part, Chart))
