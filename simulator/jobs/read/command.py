"""`flatspread read`."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.jobs.options import FILES_HELP, Json, Reading, reads_data
from simulator.output import terminal


@reads_data
def read(
    file: Annotated[list[Path], typer.Argument(metavar="FILE...", help=FILES_HELP)],
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Show how a data file is understood."""
    from simulator.jobs.read.study import read

    terminal.deliver(lambda _: read(file, **reading), None, as_json)
