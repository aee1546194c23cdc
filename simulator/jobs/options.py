"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file or a built-in name.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Seed of every random draw.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in entrants.battery_4h.hours=6. Repeatable."),
]
NoEntry = Annotated[bool, typer.Option("--no-entry", help="Play the market as it stands.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

Column = Annotated[str | None, typer.Option("--column", metavar="NAME", help="The column to read.")]
Where = Annotated[
    list[str] | None, typer.Option("--where", metavar="COLUMN=VALUE", help="Keep only matching rows. Repeatable.")
]
Timezone = Annotated[
    str | None, typer.Option("--timezone", metavar="IANA_NAME", help="Zone of times with no offset, as Europe/Berlin.")
]

FILES_HELP = "CSV, .xlsx, .xml, .zip or .gz. Several files, or a pattern, are one series."
Reading = dict[str, Any]
"""The data-file options that the user gave, ready for `scenarios.read_series(path, **reading)`."""


def _text_option(flag: str, metavar: str, meaning: str) -> Any:
    return Annotated[str | None, typer.Option(flag, metavar=metavar, help=meaning)]


_DATA_OPTIONS = {
    "column": Column,
    "where": Where,
    "timezone": Timezone,
    "since": _text_option("--since", "DATE", "The first year or day to read, as 2019 or 2019-03-01."),
    "until": _text_option("--until", "DATE", "The last year or day to read."),
    "fill_gaps": _text_option("--fill-gaps", "HOW", "Fill steps with no value: linear, previous or zero."),
    "repeats": _text_option("--repeats", "WHICH", "Of rows with the same time keep the first, last or mean."),
    "date_order": _text_option("--date-order", "ORDER", "How to read 03/04/2024: day-first or month-first."),
    "decimal": _text_option("--decimal", "MARK", "The decimal mark: point or comma."),
    "stamps": _text_option("--stamps", "EDGE", "Whether a time marks the start or the end of its step."),
    "unit": _text_option("--unit", "UNIT", "The column's unit, as MW or MWh, in place of the header's."),
    "time_column": _text_option("--time-column", "NAME", "The column of times, where there are several."),
    "sheet": Annotated[
        list[str] | None, typer.Option("--sheet", metavar="NAME", help="A workbook's sheet, or a pattern. Repeatable.")
    ],
    "encoding": _text_option("--encoding", "NAME", "Of a file that is not UTF-8, UTF-16 or Windows-1252."),
    "step_minutes": Annotated[
        float | None,
        typer.Option("--step-minutes", metavar="N", help="The step of a file without times, or one to average to."),
    ],
}


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every data-file option in place of its parameter `reading: Reading`, which receives them."""
    return bundled(command, "reading", _DATA_OPTIONS)


def bundled(command: Callable[..., None], bundle: str, options: dict[str, Any]) -> Callable[..., None]:
    """Give a command these options in place of its parameter `bundle`, which receives the given ones as a dict."""
    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != bundle]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in options.items()
        if name not in signature.parameters
    ]

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {parameter.name: arguments.pop(parameter.name) for parameter in shared}
        command(**arguments, **{bundle: {name: value for name, value in given.items() if value not in (None, [])}})

    with_options.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return with_options
