"""Finished runs on disk, each under a fingerprint of everything that could change its result."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from simulator.jobs.sweep.task import Outcome, Task
from simulator.output.files import check_folder, write_files
from simulator.version import __version__

FORMAT = 1
SUBFOLDER = "sweep-runs"
PACKAGES = ("agents", "markets", "scenarios", "simulator")
LIBRARIES = ("highspy", "mesa", "numba", "numpy", "pandas", "scipy")


def code_digest() -> str:
    """Of flatspread's version and source as they stand on this machine, whatever its line ends."""
    root, digest = Path(__file__).parents[3], hashlib.sha256(__version__.encode())
    sources = (path for package in PACKAGES for path in (root / package).rglob("*.py"))
    for name in sorted(path.relative_to(root).as_posix() for path in sources):
        if name.removesuffix(".py").replace("/", "_").isidentifier():  # not an editor's lock file or backup
            digest.update(name.encode() + b"\0" + (root / name).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()


class Store:
    """A file for each run. One that is damaged, or of another format, counts as missing."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder, SUBFOLDER)
        check_folder(self.folder)
        self._software = [code_digest(), *map(metadata.version, LIBRARIES)]

    def fingerprint(self, task: Task) -> str:
        """Series count by their content, and the scenario's folder does not count."""
        scenario = task.scenario
        described = (scenario.name, scenario.spec.model_dump_json(exclude_unset=True), dict(scenario.settings))
        inputs = (self._software, task.command, task.options, described, scenario.market, scenario.notices)
        years = [each.market for each in scenario.by_year.values()] if task.command == "pathway" else []
        digest = hashlib.sha256()
        for piece in _pieces((*inputs, *years)):
            digest.update(b"%d:%b" % (len(piece), piece))
        return digest.hexdigest()[:32]

    def get(self, fingerprint: str) -> Outcome | None:
        try:
            entry = json.loads((self.folder / f"{fingerprint}.json").read_bytes())
            outcome = entry["outcome"]
            if entry["format"] != FORMAT or entry["checksum"] != _checksum(fingerprint, outcome):
                return None
            return Outcome(outcome["summary"], tuple(outcome["notices"]), outcome["reason"])
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def put(self, fingerprint: str, outcome: Outcome) -> None:
        kept = {"summary": outcome.summary, "notices": outcome.notices, "reason": outcome.reason}
        entry = {"format": FORMAT, "checksum": _checksum(fingerprint, kept), "outcome": kept}
        write_files(self.folder, {f"{fingerprint}.json": json.dumps(entry)})


def _checksum(fingerprint: str, outcome: Any) -> str:
    return hashlib.sha256(json.dumps([fingerprint, outcome]).encode()).hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    """The value's content as bytes. Unlike a pickle, they do not depend on what is shared or cached."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        value = sorted(value.items(), key=lambda item: item[0])
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, list | tuple):
        yield b"[%d]" % len(value)
        for item in value:
            yield from _pieces(item)
    else:
        yield ascii(value).encode()
