"""The textbook entry loop: look at a year, add a block of the most profitable technology, stop when none pays."""

import math
from collections.abc import Collection

from simulator.entry.base import Outcome, Search

BLOCK_SHARE_OF_PEAK = 0.005


def default_step_mw(peak_mw: float) -> float:
    """About half a percent of the peak load, to one digit."""
    step_mw = BLOCK_SHARE_OF_PEAK * peak_mw or 1.0
    return round(step_mw, -math.floor(math.log10(step_mw)))


def enter_block_by_block(
    search: Search, step_mw: float, makers: Collection[str]
) -> tuple[Outcome, list[dict[str, float]]]:
    """The last year, and the capacities of every year. Nobody exits, so the last block overshoots.

    The owner of a price maker asks what a block would add to the profit of all that it has.
    """
    terms = {investor.name: investor.technology.investment for investor in search.model.investors}
    blocks, years = dict.fromkeys(terms, 0), []
    for _ in range(search.max_rounds):
        built = {name: each.within_limits(each.min_mw + blocks[name] * step_mw) for name, each in terms.items()}
        years.append(built)
        outcome = search.settle(built)
        profits = dict(outcome.net_profit_per_mw_year)
        for name in makers:
            more_mw = terms[name].within_limits(built[name] + step_mw)
            then = search.settle(built | {name: more_mw}).net_profit_per_mw_year[name]
            profits[name] = (more_mw * then - built[name] * profits[name]) / step_mw
        paying = [name for name in terms if profits[name] > 0 and built[name] < terms[name].max_mw]
        if not paying:
            return outcome, years
        blocks[max(paying, key=profits.__getitem__)] += 1
    raise search.unconverged(f"Blocks of {step_mw:g} MW still pay: raise entry.step_mw or entry.max_rounds.")
