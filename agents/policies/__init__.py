"""How a store bids: one file for each policy, and one line here that names it."""

from collections.abc import Mapping

from agents.policies.base import Policy
from agents.policies.foresight import Foresight
from markets.assets import Store
from markets.errors import InputError, suggest

POLICIES: Mapping[str, type[Policy]] = {
    "foresight": Foresight,
}


def policy_of(store: Store, known: Mapping[str, type[Policy]]) -> type[Policy]:
    if store.policy not in known:
        raise InputError(f"{store.name}.policy: there is no policy {store.policy!r}.{suggest(store.policy, known)}")
    return known[store.policy]
