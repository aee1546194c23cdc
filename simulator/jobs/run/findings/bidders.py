"""Who pays whom where offers differ from costs, and what a reader must know about such offers."""

from collections.abc import Iterable, Iterator

from markets.assets import Plant, Store
from markets.consumers import Connection, Demand
from markets.settlement import Record
from simulator.entry.blend import Blend
from simulator.output.wording import figure, some_of


def payments(record: Record) -> dict[str, dict[str, float]]:
    """What each party receives less what it pays, in the markets and in transfers. Plain markets need no such table."""
    market = record.market
    if not (market.distortions or market.consumers or market.traders):
        return {}

    def sales(agents: Iterable[Plant | Store | Demand | Connection]) -> float:
        return sum((record.revenue(agent.name) for agent in agents), 0.0)

    to_plants, to_stores = (sum(map(record.capacity_payment, group)) for group in (market.plants, market.stores))
    permits = record.permit_price * record.co2_t
    services = sum(map(record.service_payment, market.services))
    stores_services = sum(sum(record.service_revenue(store.name).values()) for store in market.stores)
    paid = {
        "load": -record.consumer_payment - to_plants - to_stores - services,
        "consumers": sales(market.consumers),
        "traders": sales(market.traders),
        "generators": sales(market.plants) + to_plants + record.subsidy() - permits,
        "stores": sales(market.stores) + to_stores + stores_services - record.tariff_paid(),
        "subsidy_payer": -record.subsidy(),
        "grid": record.tariff_paid(),
        "permit_seller": permits,
    }
    return {"payments": paid | ({"service_providers": services - stores_services} if market.services else {})}


def cap_doubts(blend: Blend) -> Iterator[str]:
    """The permit price is found for the orders of a trial run, which a policy of the user's own need not repeat."""
    market, co2_t = blend.main.market, blend.mean(lambda run: run.co2_t)
    cap_t = market.co2_cap_t
    if market.posted and cap_t is not None and co2_t > cap_t * (1 + 1e-6) + 1e-6:
        yield (
            f"CO2 exceeds the cap by {figure(co2_t - cap_t)} t: no permit price was found that allows for the orders "
            f"of {some_of(list(market.posted))}."
        )
