"""A pathway's scenario as it stands in each year."""

from typing import TYPE_CHECKING, Any

from markets.errors import InputError
from scenarios import limits, settings
from scenarios.schema import ScenarioFile
from scenarios.timeline import reading_once

if TYPE_CHECKING:
    from scenarios.scenario import Scenario

EXAMPLE = "--set pathway.first_year=2025 --set pathway.last_year=2040"


def by_year(scenario: "Scenario") -> dict[int, "Scenario"]:
    """Every year is checked here, so that a fault in the last one is found before any work."""
    table = scenario.spec.pathway
    if table is None:
        raise InputError(f"{scenario.source}: has no [pathway] table. Add one, or give {EXAMPLE}.")
    if (size := len(table.years) * scenario.market.steps) > limits.MAX_YEAR_STEPS:
        raise InputError(f"{scenario.source}: {size:,} years × steps are past the limit of {limits.MAX_YEAR_STEPS:,}.")
    document = scenario.spec.model_dump(exclude_unset=True)
    found, made = {}, {}
    with reading_once():
        for year in table.years:
            changes = table.settings(year)
            try:
                for key in changes:
                    _check_is_number(key, settings.value_of(document, key))
                if (values := tuple(changes.values())) not in made:
                    made[values] = scenario.with_settings(changes)
            except InputError as error:
                cause = str(error).replace(f"{scenario.source} (with --set): ", "").replace("--set ", "")
                raise InputError(f"{scenario.source}: pathway.changes, in {year}: {cause}") from None
            found[year] = made[values]
    return found


def unread(spec: ScenarioFile) -> list[str]:
    """A notice, for every command but `pathway`, of the keys that only it reads."""
    tables = (*spec.generators, *spec.entrants)
    keys = [key for key in ("fade_per_year", "max_mw_per_year") if any(table.stated(key) for table in tables)]
    if not (ignored := ["[pathway]"] * bool(spec.pathway) + keys):
        return []
    return [
        f"This plays the file as written, and ignores {', '.join(ignored)}: `flatspread pathway` follows the years."
    ]


def _check_is_number(key: str, given: Any) -> None:
    if isinstance(given, dict):
        hint = f" To change it by year, use {key}.scale." if given.keys() & {"file", "synthetic"} else ""
        raise InputError(f"{key}: is a {'series' if hint else 'table'}, not a number.{hint}")
    if isinstance(given, list | str | bool):
        raise InputError(f"{key}: is {given!r:.60}, not a number. Only numbers change by year.")
