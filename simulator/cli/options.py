"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file or a built-in name.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Seed of every random draw.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in entrants.battery_4h.hours=6. Repeatable."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

Column = Annotated[str | None, typer.Option("--column", metavar="NAME", help="The column to read.")]
Where = Annotated[
    list[str] | None, typer.Option("--where", metavar="COLUMN=VALUE", help="Keep only matching rows. Repeatable.")
]
Timezone = Annotated[
    str | None, typer.Option("--timezone", metavar="IANA_NAME", help="Zone of times with no offset, as Europe/Berlin.")
]
