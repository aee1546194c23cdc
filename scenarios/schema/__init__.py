"""The scenario file: every key with its unit, default and meaning. The reference page is generated from this."""

from typing import Literal

from pydantic import Field

from scenarios import limits
from scenarios.schema.base import Amount, Number, Positive, Share, Table, Whole
from scenarios.schema.consumers import ConsumerTable, TraderTable
from scenarios.schema.costs import InvestmentTable
from scenarios.schema.curve import CurveTable
from scenarios.schema.generators import CommitmentTable, GeneratorTable
from scenarios.schema.market import MarketTable
from scenarios.schema.pathway import PathwayTable
from scenarios.schema.rules import EntryTable, PlanningTable, RegulationTable, UncertaintyTable
from scenarios.schema.series import Series, SeriesFile, SeriesSynthetic
from scenarios.schema.services import ServicesFile, ServiceTable
from scenarios.schema.stores import EntrantTable, StorageTable, StoreTable

__all__ = [
    "Amount",
    "CommitmentTable",
    "ConsumerTable",
    "CurveTable",
    "EntrantTable",
    "EntryTable",
    "GeneratorTable",
    "InvestmentTable",
    "MarketTable",
    "Number",
    "PathwayTable",
    "PlanningTable",
    "Positive",
    "RegulationTable",
    "ScenarioFile",
    "Series",
    "SeriesFile",
    "SeriesSynthetic",
    "ServiceTable",
    "ServicesFile",
    "Share",
    "StorageTable",
    "StoreTable",
    "Table",
    "TraderTable",
    "UncertaintyTable",
    "Whole",
]


class ScenarioFile(Table):
    """The top of the file."""

    format: Literal[1] = Field(1, description="Version of this file format.")
    description: str = Field("", max_length=2000, description="A line shown above the results.")
    market: MarketTable
    generators: list[GeneratorTable] = Field([], max_length=limits.MAX_AGENTS)
    consumers: list[ConsumerTable] = Field([], max_length=limits.MAX_AGENTS)
    traders: list[TraderTable] = Field([], max_length=limits.MAX_AGENTS)
    stores: list[StoreTable] = Field([], max_length=limits.MAX_AGENTS)
    entrants: list[EntrantTable] = Field([], max_length=limits.MAX_ENTRANTS)
    services: list[ServiceTable] = Field([], max_length=limits.MAX_SERVICES)
    curve: CurveTable | None = None
    entry: EntryTable = EntryTable()
    uncertainty: UncertaintyTable = UncertaintyTable()
    regulation: RegulationTable = RegulationTable()
    planning: PlanningTable = PlanningTable()
    pathway: PathwayTable | None = None
