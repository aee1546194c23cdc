"""A scenario: a checked file together with the market that it describes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markets.errors import InputError, naming
from markets.market import Market
from scenarios import catalogue, settings, yearly
from scenarios.build import build_market
from scenarios.problems import checked
from scenarios.python_values import Times, adopt_step, as_toml
from scenarios.schema import ScenarioFile
from scenarios.settings import Settings
from scenarios.toml_file import read_toml

if TYPE_CHECKING:
    import pypsa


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

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the notices that make any result approximate: a calibration's warnings."""
        return self.market.calibration.doubts if self.market.calibration else ()

    def with_settings(self, changes: Settings) -> "Scenario":
        """The same scenario with some keys changed, as `--set` would."""
        document = self.spec.model_dump(exclude_unset=True)
        return _make(document, self.name, self.source, self.folder, changes, self.settings)

    def to_dict(self) -> dict[str, Any]:
        """The tables, with any settings in them, as `from_dict` takes them. Data files get absolute paths."""
        return _anchored(self.spec.model_dump(exclude_unset=True, exclude_none=True), self.folder)

    def to_pypsa(self) -> "pypsa.Network":
        """The same problem as a network of one bus. Its least cost is the `total_cost` of a run with foresight."""
        from scenarios.pypsa_export import to_pypsa

        with naming(self.source):
            return to_pypsa(self.market, self.name)

    @cached_property
    def by_year(self) -> dict[int, "Scenario"]:
        """The scenario as `[pathway.changes]` leaves it in each year. Once made, these are pickled along."""
        return yearly.by_year(self)


def load(source: str | os.PathLike[str] = catalogue.DEFAULT, settings: Settings = ()) -> Scenario:
    """Read a TOML file or a built-in scenario. `settings` override keys, as in `{"market.co2_price": 80}`."""
    if isinstance(source, Mapping):
        raise InputError("scenarios.load reads a file or a built-in name. For a dictionary, use scenarios.from_dict.")
    path = catalogue.locate(source)
    return _make(read_toml(path), path.stem, str(source), path.absolute().parent, settings, {})


def from_dict(document: Mapping[str, Any], name: str = "scenario", folder: str | os.PathLike[str] = ".") -> Scenario:
    """Make a scenario from the tables of a scenario file. Data files are relative to `folder`.

    A series may also be an array, a pandas Series or a `TimeSeries`, whose times give the length of a step.
    """
    if not isinstance(document, Mapping):
        raise InputError("scenarios.from_dict takes a dictionary. For a file or a built-in name, use scenarios.load.")
    return _make(document, name, name, Path(folder).absolute(), (), {})


def check_scenario(scenario: object) -> None:
    """Say how to make a scenario to a caller who passed its name or its tables instead."""
    if not isinstance(scenario, Scenario):
        maker = "from_dict(tables)" if isinstance(scenario, Mapping) else "load(file_or_name)"
        raise InputError(f"scenario: must come from scenarios.{maker}, but is a {type(scenario).__name__}.")


def _anchored(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_anchored(each, folder) for each in value]
    if not isinstance(value, dict):
        return value
    tables = {key: _anchored(each, folder) for key, each in value.items()}
    if isinstance(file := value.get("file"), str | list):
        tables["file"] = str(folder / file) if isinstance(file, str) else [str(folder / each) for each in file]
    return tables


def _make(
    document: Mapping[str, Any], name: str, source: str, folder: Path, changes: Settings, earlier: Mapping[str, Any]
) -> Scenario:
    given = settings.as_mapping(changes)
    label = f"{source} (with --set)" if given else source
    times: Times = {}
    with naming(label):
        document, applied = as_toml(document, times), as_toml(given, times)
    changed = settings.apply(document, applied)
    with naming(label):
        timed = adopt_step(changed, times)
    if timed and given and (step_minutes := changed["market"].get("step_minutes")):
        applied["market.step_minutes"] = step_minutes  # the settings hold plain lists, and must repeat the run
    spec = checked(ScenarioFile, changed, label)
    with naming(label):
        market, notices = build_market(spec, folder)
    return Scenario(
        name, market, spec, source, folder, {**earlier, **applied}, (*timed, *notices, *yearly.unread(spec))
    )
