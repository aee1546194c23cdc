"""Write results so that files appear whole or not at all, and users' text stays text."""

import csv
import io
import json
import math
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from markets.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMULA_OPENERS = ("=", "+", "-", "@", "\t", "\r")
ROWS_PER_CHUNK = 20_000


def plain(value: Any) -> Any:
    """The value in JSON's own types, with None for NaN and infinity."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # adding zero turns −0.0 into 0.0
    return value


def json_text(summary: Mapping[str, Any]) -> str:
    return json.dumps(plain(summary), indent=2, allow_nan=False) + "\n"


def as_text(cell: Any) -> Any:
    """A cell that a spreadsheet will not run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_OPENERS) else cell


def csv_text(table: "pd.DataFrame") -> str:
    """The table without its index. Times are UTC, numbers have 12 digits, and a missing value is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(as_text(str(name)) for name in table.columns)
    for first in range(0, len(table), ROWS_PER_CHUNK):
        chunk = table.iloc[first : first + ROWS_PER_CHUNK]
        writer.writerows(zip(*(_cells(column) for _, column in chunk.items()), strict=True))
    return text.getvalue()


def _cells(column: "pd.Series") -> list[Any]:
    if column.dtype.kind == "M":
        times = column.dt.tz_convert(None) if column.dt.tz else column
        return np.datetime_as_string(times.to_numpy(), unit="s", timezone="UTC").tolist()
    if column.dtype.kind == "f":
        values, position = np.unique(column.to_numpy(dtype=float) + 0.0, return_inverse=True)  # most values repeat
        spelled = [f"{value:.12g}" if math.isfinite(value) else "" for value in values.tolist()]
        return np.array(spelled, dtype=object)[position].tolist()
    return ["" if missing else as_text(cell) for cell, missing in zip(column.tolist(), column.isna(), strict=True)]


def check_folder(folder: str | os.PathLike[str]) -> None:
    """Refuse, before any work is done, a folder that could not be written."""
    path = Path(folder).absolute()
    nearest = next(part for part in (path, *path.parents) if os.path.lexists(part))
    if not nearest.is_dir():
        raise InputError(f"{folder}: cannot hold results, because {nearest} is a file. Choose another --out.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: no permission to write here. Choose another --out.")


def for_excel(name: str) -> str:
    return f"{name.removesuffix('.csv')}-excel.csv"


def write_files(folder: str | os.PathLike[str], files: Mapping[str, str | bytes]) -> list[Path]:
    """Write all of the files or none. Nothing else in the folder is touched.

    Excel reads accents only after a byte-order mark, which would break other readers. So a table that has any gets a
    marked twin, and one that has none loses the twin of an earlier run.
    """
    check_folder(folder)
    tables = {for_excel(name): text for name, text in files.items() if name.endswith(".csv") and isinstance(text, str)}
    contents = {**files, **{name: f"\ufeff{text}" for name, text in tables.items() if not text.isascii()}}
    targets = [Path(folder) / name for name in contents]
    for target in targets:
        if os.path.isdir(target):  # noqa: PTH112 (it does not raise on a name that is too long)
            raise InputError(f"{target}: is a folder, so the result cannot be written there. Choose another --out.")
    drafts: dict[Path, Path | None] = {Path(folder) / name: None for name in tables if name not in contents}
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for target, content in zip(targets, contents.values(), strict=True):
            with (draft := _aside(target)).open("xb") as file:
                drafts[target] = draft
                file.write(content.encode("utf-8") if isinstance(content, str) else content)
        with _uninterrupted():
            _swap_in(drafts)
    except OSError as error:
        raise InputError(f"{folder}: cannot write results: {error.strerror}.") from None
    finally:
        for draft in filter(None, drafts.values()):
            draft.unlink(missing_ok=True)
    return targets


def _aside(target: Path) -> Path:
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")


def _swap_in(drafts: Mapping[Path, Path | None]) -> None:
    """Replace each target by its draft, or remove it if it has none. If one resists, put the others back."""
    spares = {target: _aside(target) for target in drafts if target.is_file()}
    done: list[Path] = []
    try:
        for target, draft in drafts.items():
            if target in spares:
                _keep_copy(target, spares[target])
            if draft:
                draft.replace(target)
            else:
                target.unlink(missing_ok=True)
            done.append(target)
    except OSError as error:
        for each in done:
            if each in spares:
                spares.pop(each).replace(each)
            else:
                each.unlink(missing_ok=True)
        hint = " Is it open elsewhere, as in Excel? Close it, or choose another --out."
        cause = f"{error.strerror}.{hint * isinstance(error, PermissionError)}"
        raise InputError(f"{target}: cannot be written: {cause} The folder is as it was.") from None
    finally:
        for spare in spares.values():
            with suppress(OSError):
                spare.unlink()


def _keep_copy(file: Path, spare: Path) -> None:
    """No hard link on Windows: one to a file that is open could not be removed again."""
    with suppress(OSError):
        if os.name != "nt":
            return spare.hardlink_to(file)
    shutil.copy2(file, spare)
    return None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and termination back until the block ends, so that a folder never mixes two runs."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    previous = {kind: signal.signal(kind, lambda got, _: held.append(got)) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for kind, handler in previous.items():
            signal.signal(kind, handler)
        for number in held:
            signal.raise_signal(number)
