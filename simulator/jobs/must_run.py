"""What every command says of output that must run."""

from collections.abc import Iterator, Mapping

import numpy as np

from markets.assets import Floats
from markets.market import Market
from simulator.output.wording import figure, some_of


def unsold_notice(market: Market, output_mw: Mapping[str, Floats], hours: Floats | float) -> Iterator[str]:
    short = {}
    for plant in market.plants:
        if plant.must_run_mw is not None:
            short_mw = plant.must_run_mw - output_mw[plant.name]
            if mwh := float(np.sum(hours * short_mw * (short_mw > 1e-6 * plant.capacity_mw))):
                short[plant.name] = mwh
    if short:
        yield (
            f"{figure(sum(short.values()))} MWh of must_run_mw found no buyer at the price floor, and were not "
            f"produced: {some_of(list(short))}."
        )
