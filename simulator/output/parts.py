"""What a result shows. The page and the notebook render every part, and the terminal those that are `brief`.

All text is plain, as the user typed it; only that inside a figure is already escaped.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple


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
    figure: dict[str, Any]
    wide: bool = False
    """Takes a whole row, where others go in pairs."""
    timeline: Mapping[str, Any] | None = None
    """The whole run, where the figure shows a week of it."""
    views: Mapping[str, Any] | None = None
    """The values that a heat map can show, by label, where the figure shows the first."""

    kind = "chart"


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
    """If it is long, the page waits for a click and the terminal shows its first rows."""
    brief: bool = False

    kind = "table"


@dataclass(frozen=True)
class Text:
    """Sentences, each on a line of its own. Empty ones are left out."""

    lines: Sequence[str]
    brief: bool = False

    kind = "text"


@dataclass(frozen=True)
class Listing:
    """Text to copy: a command or a file."""

    title: str
    caption: str
    text: str
    folded: bool = False

    kind = "listing"
    wide = True


Part = Chart | Table | Text | Listing
Later = Callable[[], Iterable[Part | None]]
"""Makes parts only when a page needs them, so that the terminal does not wait for them."""


def _is_empty(part: Part) -> bool:
    return (isinstance(part, Table) and not part.rows) or (isinstance(part, Text) and not any(part.lines))


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part | Later | None]
    """None stands for a part that this result has nothing for."""
    lead: str = ""

    @cached_property
    def shown(self) -> list[Part]:
        made = (part for entry in self.parts for part in (entry() if callable(entry) else [entry]))
        return [part for part in made if part and not _is_empty(part)]


@dataclass(frozen=True)
class Report:
    key_figures: Sequence[KeyFigure]
    sections: Sequence[Section] = field(default_factory=list)

    def parts(self) -> Iterator[Part]:
        return (part for section in self.sections for part in section.shown)

    def charts(self) -> Iterator[Chart]:
        return (part for part in self.parts() if isinstance(part, Chart))

    def brief(self) -> Iterator[Table | Text]:
        parts = (part for section in self.sections for part in section.parts)
        return (part for part in parts if isinstance(part, Table | Text) and part.brief and not _is_empty(part))
