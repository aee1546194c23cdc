"""What every command returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from simulator.files import csv_text, json_text, plain, write_files

if TYPE_CHECKING:
    import pandas as pd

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "summary", plain({"format": FORMAT, **self.summary}))

    def files(self) -> dict[str, str | bytes]:
        """The content of each file that `save` writes, by name."""
        tables = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()}
        return {**tables, "summary.json": json_text(self.summary)}

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files into `folder`, each whole or not at all."""
        return write_files(folder, self.files())
