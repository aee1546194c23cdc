"""How a store bids: one file for each policy, and one line here that names it."""

from collections.abc import Mapping

from agents.policies.base import Policy
from agents.policies.foresight import Foresight
from agents.policies.markov import Markov
from agents.policies.orders import OrderPolicy
from agents.policies.price_maker import PriceMaker
from agents.policies.rolling import Rolling
from agents.policies.run_of_river import RunOfRiver
from agents.policies.threshold import Threshold
from agents.policies.timetable import Timetable
from markets.assets import Store
from markets.errors import InputError, suggest
from markets.market import Market

Policies = Mapping[str, type[Policy] | type[OrderPolicy]]
"""The user's own, by name: of stores, and of generators, consumers and traders."""

POLICIES: Mapping[str, type[Policy]] = {
    "foresight": Foresight,
    "markov": Markov,
    "rolling": Rolling,
    "threshold": Threshold,
    "timetable": Timetable,
    "price_maker": PriceMaker,
}


def policy_of(store: Store, known: Policies, market: Market) -> type[Policy]:
    if store.policy not in known:
        raise InputError(f"{store.name}.policy: there is no policy {store.policy!r}.{suggest(store.policy, known)}")
    policy = known[store.policy]
    if not (isinstance(policy, type) and issubclass(policy, Policy)):
        raise InputError(f"policies[{store.policy!r}]: must be a subclass of agents.Policy, but is {policy!r}.")
    if store.energy_mwh == 0 and policy in (Markov, Rolling, Timetable):
        return RunOfRiver
    return policy.acting_as(store, market)


def order_policy_of(name: str, wanted: str, known: Policies) -> type[OrderPolicy]:
    """Of a generator, a consumer or a trader."""
    if wanted not in known:
        own = suggest(wanted, known.keys() - POLICIES.keys()) or " Pass your own to simulator.run, in `policies`."
        raise InputError(f"{name}.policy: there is no policy {wanted!r}.{own}")
    policy = known[wanted]
    if not (isinstance(policy, type) and issubclass(policy, OrderPolicy)):
        raise InputError(f"{name}.policy: {wanted!r} must be a subclass of agents.OrderPolicy, but is {policy!r}.")
    return policy
