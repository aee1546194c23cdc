"""What a pathway refuses before any work, and what it says of its inputs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from agents.policies.foresight import Foresight
from markets.errors import InputError
from scenarios import Scenario
from scenarios.schema.pathway import PathwayTable
from simulator.model import MarketModel
from simulator.output.wording import figure, percent, some_of
from simulator.vintages.technology import Technology

USE_MYOPIC = "Use --set pathway.expectations=myopic."


def check_technologies(technologies: Sequence[Technology], years: range, entry: bool) -> None:
    for each in technologies:
        for year, unit in zip(years, each.units, strict=True):
            if not float(lifetime := unit.investment.lifetime_years).is_integer():
                raise InputError(
                    f"{each.name}: lifetime_years must be whole in a pathway, but is {lifetime:g} in {year}."
                )
            if unit.investment.free_hours:
                raise InputError(
                    f'{each.name}: a pathway cannot choose hours = "free". List an entrant for each duration.'
                )
        if entry and (index := each.first_year_out_of_reach()) is not None:
            raise InputError(
                f"{each.name}: no vintages can keep its min_mw, max_mw and max_mw_per_year up to {years[index]}. "
                "What is built stands for its whole lifetime_years."
            )


def foresight_lacks(yearly: Mapping[int, Scenario], model: MarketModel) -> str | None:
    """What in this pathway investors with foresight cannot allow for, if anything."""
    policies = {store.name: store.policy for store in (*model.base.stores, *model.base.entrants)}
    if others := [f"{name} has {policies[name]!r}" for name, own in model.policies.items() if own is not Foresight]:
        return f'needs policy = "foresight" in every store, but {some_of(others, 3)}'
    if model.order_policies:
        return f"cannot allow for the policy of {some_of(list(model.order_policies), 3)}"
    if moving := [investor.name for investor in model.investors if investor.credit_moves]:
        return f"cannot allow for a capacity credit that moves with entry, as that of {some_of(moving, 3)} does"
    if any(scenario.spec.entry.firms for scenario in yearly.values()):
        return "cannot allow for entry.firms"
    if any(scenario.spec.entry.rule != "equilibrium" for scenario in yearly.values()):
        return 'cannot allow for entry.rule = "myopic"'
    return None


def about_inputs(scenario: Scenario, table: PathwayTable, technologies: Sequence[Technology]) -> list[str]:
    notices = []
    if "discount_rate" not in table.model_fields_set:
        notices.append(f"Assumed a discount rate of {percent(table.discount_rate)} (pathway.discount_rate).")
    if overruled := [key for key in scenario.settings if key in table.changes]:
        notices.append(
            f"--set {some_of(overruled)} has no effect, since [pathway.changes] gives its value in every year. "
            f"Set pathway.changes.{overruled[0]}.YEAR instead."
        )
    for each in technologies:
        rates = {costs.discount_rate for unit in each.units if (costs := unit.investment.costs)} - {table.discount_rate}
        if rates:
            notices.append(
                f"The annuity of {each.name} is at its own discount_rate of {percent(max(rates))}, and net present "
                f"values are at the pathway's {percent(table.discount_rate)}. Give both the same to compare them."
            )
    if scenario.spec.curve:
        errors = [f"{percent(error)} at {n}" for n, error in enumerate(scenario.spec.curve.backtest_errors, start=1)]
        notices.append(
            f"In its backtest this market missed a first MW's profit, by years ahead: {some_of(errors, 10)}."
            if errors
            else "This projection is untested. With two years of data or more, calibrate --backtest gives its error."
        )
    if (days := 365 * scenario.market.years) < 360:
        notices.append(
            f"Each year plays {figure(days)} days, scaled to 8,760 hours as if every season were like these."
        )
    return notices


def by_years(said: Mapping[int, Sequence[str]], most: int = 4) -> list[str]:
    """Each sentence once, with the years that it concerns unless that is all of them."""
    years = defaultdict(list)
    for year, sentences in said.items():
        for sentence in dict.fromkeys(sentences):
            years[sentence].append(str(year))
    always = [sentence for sentence, its in years.items() if len(its) == len(said)]
    some = [(sentence, its) for sentence, its in years.items() if len(its) < len(said)]
    rest = sorted({year for _, its in some[most:] for year in its})
    more = [f"There are more such notices for {some_of(rest, 12)}."] if rest else []
    return [*always, *(f"In {some_of(its)}: {sentence}" for sentence, its in some[:most]), *more]
