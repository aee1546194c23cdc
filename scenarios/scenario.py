"""A scenario: a checked file together with the market that it describes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from markets.errors import InputError
from markets.market import Market
from scenarios import catalogue, settings
from scenarios.build import build_market
from scenarios.problems import checked
from scenarios.schema import ScenarioFile
from scenarios.settings import Settings
from scenarios.toml_file import read_toml


@dataclass(frozen=True, eq=False)
class Scenario:
    """Made by `load` or `from_dict`. It holds its series, so it can be pickled and sent to another machine."""

    name: str
    market: Market = field(repr=False)
    spec: ScenarioFile = field(repr=False)
    source: str = ""
    """The file or built-in name as the user gave it."""
    folder: Path = field(default=Path(), repr=False)
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The overrides that were applied."""
    notices: tuple[str, ...] = ()

    def with_settings(self, changes: Settings) -> "Scenario":
        """The same scenario with some keys changed, as `--set` would."""
        document = self.spec.model_dump(exclude_unset=True)
        return _make(document, self.name, self.source, self.folder, settings.as_mapping(changes), self.settings)


def load(source: str | os.PathLike[str] = catalogue.DEFAULT, settings: Settings = ()) -> Scenario:
    """Read a TOML file or a built-in scenario. `settings` override keys, as in `{"market.co2_price": 80}`."""
    path = catalogue.locate(source)
    return _make(read_toml(path), path.stem, str(source), path.absolute().parent, settings, {})


def from_dict(document: Mapping[str, Any], name: str = "scenario", folder: str | os.PathLike[str] = ".") -> Scenario:
    """Make a scenario from the tables of a scenario file. Data files are relative to `folder`."""
    return _make(document, name, name, Path(folder).absolute(), (), {})


def _make(
    document: Mapping[str, Any], name: str, source: str, folder: Path, changes: Settings, earlier: Mapping[str, Any]
) -> Scenario:
    applied = settings.as_mapping(changes)
    label = f"{source} (with --set)" if applied else source
    spec = checked(ScenarioFile, settings.apply(document, applied), label)
    try:
        market, notices = build_market(spec, folder)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    return Scenario(name, market, spec, source, folder, {**earlier, **applied}, notices)
