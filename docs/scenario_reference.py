"""Write scenarios.md from the schema: python docs/scenario_reference.py"""

import json
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from scenarios import limits, schema

OPENING = """\
# Scenario reference

<!-- Generated from scenarios/schema by docs/scenario_reference.py. -->

A scenario is a TOML file; `flatspread new NAME` writes one to start from. It never imports or runs code, and an unknown
key is an error. Power is in MW, energy in MWh, and money in one currency, which `market.currency` may name.

`--set KEY=VALUE` overrides any key. List entries go by name, as in `entrants.battery_4h.hours=6`, and the value `none`
removes a key or an entry.

A *series* is a number, a list with a value per step, a [data file](#a-series-from-a-file) or
[generated](#a-generated-series). Series with times are lined up by time: see [Data files](data.md).
"""

SECTIONS = {
    "Top level": schema.ScenarioFile,
    "`[market]`": schema.MarketTable,
    "`[[generators]]`": schema.GeneratorTable,
    "`commitment`": schema.CommitmentTable,
    "`[[consumers]]`": schema.ConsumerTable,
    "`[[traders]]`": schema.TraderTable,
    "`[[stores]]` and `[[entrants]]`": schema.StorageTable,
    "`[[stores]]` only": schema.StoreTable,
    "`[[entrants]]` only": schema.EntrantTable,
    "Investment: `[[entrants]]` and `[[generators]]`": schema.InvestmentTable,
    "`[[services]]`": schema.ServiceTable,
    "`[curve]`": schema.CurveTable,
    "`[entry]`": schema.EntryTable,
    "`[uncertainty]`": schema.UncertaintyTable,
    "`[regulation]`": schema.RegulationTable,
    "`[planning]`": schema.PlanningTable,
    "`[pathway]`": schema.PathwayTable,
    "A series from a file": schema.SeriesFile,
    "A generated series": schema.SeriesSynthetic,
}

LIMITS = {
    "Scenario file, bytes": limits.MAX_SCENARIO_BYTES,
    "Steps": limits.MAX_STEPS,
    "Agents": limits.MAX_AGENTS,
    "Entrants and generators with `invest`": limits.MAX_ENTRANTS,
    "Blocks of all generators and consumers": limits.MAX_BLOCKS,
    "Services": limits.MAX_SERVICES,
    "Knots of `[curve]`": limits.MAX_KNOTS,
    "Its `other_fits`": limits.MAX_FITS,
    "Steps × blocks": limits.MAX_BLOCK_STEPS,
    "Steps × agents": limits.MAX_AGENT_STEPS,
    "Steps × stores and entrants": limits.MAX_STORE_STEPS,
    "Years of a pathway": limits.MAX_YEARS,
    "Its years × steps": limits.MAX_YEAR_STEPS,
    "Letters in a name": limits.MAX_NAME_LENGTH,
    "Size of any number": int(limits.MAX_MAGNITUDE),
}


def default(field: FieldInfo) -> str:
    return (
        "required" if field.is_required() else "" if field.default in (None, "") else f"`{json.dumps(field.default)}`"
    )


def section(title: str, table: type[BaseModel]) -> str:
    shared = (base for base in (schema.StorageTable, schema.InvestmentTable) if base in table.__bases__)
    common = {key: field for base in shared for key, field in base.model_fields.items()}
    rows = [
        f"| `{key}` | {default(field)} | {'Series. ' * ('SeriesFile' in str(field.annotation))}{field.description} |"
        for key, field in table.model_fields.items()
        if field.description and not (key in common and common[key].description == field.description)
    ]
    return "\n".join(
        [f"## {title}", "", table.__doc__, "", "| Key | Default | Meaning |", "| --- | --- | --- |", *rows, ""]
    )


def page() -> str:
    sizes = [f"| {what} | {most:,} |" for what, most in LIMITS.items()]
    closing = "\n".join(["## Limits", "", "| Of | At most |", "| --- | --- |", *sizes, ""])
    return "\n".join([OPENING, *(section(*entry) for entry in SECTIONS.items()), closing])


if __name__ == "__main__":
    Path(__file__).with_name("scenarios.md").write_text(page(), encoding="utf-8", newline="\n")
