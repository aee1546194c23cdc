"""How a store allows for stores whose plans it does not know."""

from collections.abc import Iterable

from markets.assets import Store

SMALL = 1e-6
"""The size at which a first MW plans in a market with no other storage."""


def power_mw(stores: Iterable[Store]) -> float:
    return sum(store.charge_mw + store.discharge_mw for store in stores) / 2


def fleet_factor(store: Store, fleet: Iterable[Store]) -> float:
    """By how much the store would grow if all this storage power were of its own kind."""
    return power_mw(fleet) / power_mw([store]) or SMALL
