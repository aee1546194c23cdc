"""From what generators and consumers are to what they offer: their orders, written as plain plants.

A markup or a subsidy moves a plant's offers, and must-run output is a plant of its own at the floor. A bid to buy q at
p is a sure demand of q, and a plant that offers q back at p. So the solvers know plants and nothing else.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from markets.assets import Floats, Plant, constant
from markets.consumers import Demand

Offers = tuple[Plant, ...]
"""One agent's orders, each under its name, in the order in which a rising price takes them."""

PERMIT_PRECISION = 1e-6
"""The permit price is a ratio of two differences, and known to about this share."""
BELOW_CAP = 1 - 1e-8
"""Who would pay more than the price cap bids this share of it, and so gives way before load is lost."""


def plant_offers(plant: Plant, co2_price: float) -> Offers:
    if plant.markup is not None or plant.subsidy_per_mwh is not None:
        plant = plant.at_cost().shifted(plant.offer_shift)
    if plant.must_run_mw is None:
        return (plant,)
    block_mw, cost = plant.available_mw / plant.blocks, plant.block_costs()
    at_floor = constant(plant.price_floor - co2_price * plant.co2_t_per_mwh)
    offers, left_mw = [piece(plant, plant.must_run_mw, at_floor)], plant.must_run_mw
    for block in range(plant.blocks):
        if not left_mw.any():  # the dearer blocks are whole
            rest = piece(plant, (plant.blocks - block) * block_mw, cost[:, block])
            return (*offers, replace(rest, blocks=plant.blocks - block, last_block_cost=cost[:, -1]))
        offers.append(piece(plant, np.maximum(block_mw - left_mw, 0.0), cost[:, block]))
        left_mw = np.maximum(left_mw - block_mw, 0.0)
    return tuple(offers)


def demand_offers(demand: Demand, price_cap: float | None) -> Offers:
    """What a consumer would go without, from the block that it values least."""
    lowest = demand.value if demand.last_block_value is None else demand.last_block_value
    whole = Plant(demand.name, 0.0, lowest, last_block_cost=demand.value, blocks=demand.blocks, is_bid=True)
    if price_cap is None or demand.value.max() < price_cap:
        return (replace(piece(whole, demand.max_mw, lowest), blocks=demand.blocks, last_block_cost=demand.value),)
    bids = np.minimum(whole.block_costs(), BELOW_CAP * price_cap)
    return tuple(piece(whole, demand.max_mw / demand.blocks, bid) for bid in bids.T)


def piece(plant: Plant, size_mw: Floats, price: Floats) -> Plant:
    """A single block of this plant's kind."""
    capacity_mw = float(size_mw.max())
    kind = {key: getattr(plant, key) for key in ("co2_t_per_mwh", "invest", "renewable", "is_bid")}
    return Plant(plant.name, capacity_mw, price, size_mw / (capacity_mw or 1.0), given_mw=size_mw, **kind)


def bid_mw(offers: Offers) -> Floats:
    """The sure demand that these offers stand against."""
    return sum((offer.available_mw for offer in offers if offer.is_bid), np.zeros(1))


def alike(one: Offers, other: Offers) -> bool:
    """Whether these single blocks are the same, up to rounding."""
    return [(a.is_bid, a.blocks) for a in one] == [(b.is_bid, b.blocks) for b in other] and all(
        np.allclose(a.available_mw, b.available_mw, 1e-9) and np.allclose(a.variable_cost, b.variable_cost, 1e-9)
        for a, b in zip(one, other, strict=True)
    )


def taken_mw(offers: Offers, net_mw: Floats) -> Iterator[Floats]:
    """What the auction took of each offer, if their owner had this net injection."""
    left_mw = net_mw + bid_mw(offers)
    for offer in offers:
        yield np.clip(left_mw, 0.0, offer.available_mw)
        left_mw = left_mw - offer.available_mw
