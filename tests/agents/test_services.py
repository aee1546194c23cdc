"""Service auctions: by hand, against a plain LP, and the rules of delivery under every policy."""

import numpy as np
import pandas as pd
import pytest

import scenarios
import simulator
from agents import Bid, Offer, Policy
from agents.policies import POLICIES
from agents.policies.threshold import Threshold
from markets.errors import InputError, NoAnswerError
from tests.random_markets import least_cost, products, random_market, with_built_stores, with_services


def play(document, **options):
    return simulator.run(scenarios.from_dict(document), **{"feedback_path": False, **options})


def small(load=(50, 50), store=(), **service):
    """A flat price of 20 up to 100 MW, and 100 MW of reserve offered in steps of 1 up to 10."""
    return {
        "market": {"load": list(load), "value_of_lost_load": 1000},
        "generators": [
            {"name": "base", "capacity_mw": 100, "variable_cost": 20},
            {"name": "peak", "capacity_mw": 100, "variable_cost": 50},
        ],
        "stores": [
            {"name": "s", "power_mw": 35, "energy_mwh": 70, "round_trip_efficiency": 1, "initial_fill": 0.5}
            | dict(store)
        ],
        "services": [{"name": "up", "direction": "up", "requirement_mw": 100, "price": 10} | service],
    }


def check_delivery(result, document, products=products):
    """The rules of power and stock in every step, one quantity and price per product, and the accounts."""
    record, market = result.record, result.record.market
    services = {service["name"]: service for service in document["services"]}
    for store in market.trading_stores:
        sold, net_mw = record.service_mw.get(store.name, {}), record.net_mw[store.name]
        assert set(sold) == set(services if store.services is None else store.services)
        stock = np.append(record.initial_stock_mwh[store.name], record.stock_mwh[store.name])
        up, down = ([name for name in sold if services[name]["direction"] != other] for other in ("down", "up"))
        assert (np.maximum(net_mw, 0) + sum(sold[name] for name in up) <= store.discharge_mw + 1e-6).all()
        assert (np.maximum(-net_mw, 0) + sum(sold[name] for name in down) <= store.charge_mw + 1e-6).all()
        least, room = (sum(sold[name] * services[name]["stock_hours"] for name in side) for side in (up, down))
        for level in (stock[:-1], stock[1:]):
            assert (level >= least / store.discharge_efficiency - 1e-6).all()
            assert (store.energy_mwh - level >= room * store.charge_efficiency - 1e-6).all()
        flows = store.stored_mw(np.maximum(-net_mw, 0), np.maximum(net_mw, 0)) * market.step_hours
        kept_inflow = stock[1:] - store.retention(market.step_hours) * stock[:-1] - flows
        assert (kept_inflow >= -1e-6).all()
        assert (kept_inflow <= store.inflow_mwh(market.steps, market.step_hours) + 1e-6).all()
        account = result.summary["agents"][store.name]
        outlay = store.variable_cost * record.discharged_mwh(store.name) + record.tariff_paid(store.name)
        earned = record.revenue(store.name) + sum(record.service_revenue(store.name).values())
        assert record.profit[store.name] == pytest.approx(earned - outlay, abs=1e-6)
        assert set(account["service_revenue"]) == set(services)
    for name, service in services.items():
        for product in products(service, market.steps, market.step_hours):
            sales = [sold[name][product] for sold in record.service_mw.values() if name in sold]
            assert all(np.ptp(each) == 0 for each in (*sales, record.service_price[name][product]))
            required_mw = np.broadcast_to(service["requirement_mw"], market.steps)[product].mean()
            assert sum(each[0] for each in sales) <= required_mw + 1e-6


def test_a_store_displaces_the_dearest_providers_and_is_paid_the_next_ones_price():
    summary = play(small()).summary
    assert summary["services"]["up"]["mean_price"] == 7
    assert summary["services"]["up"]["storage_share"] == pytest.approx(0.35)
    assert summary["agents"]["s"]["service_revenue"] == {"up": pytest.approx(2 * 35 * 7)}
    assert summary["system_cost"] == pytest.approx(2 * (50 * 20 + 10 * (1 + 2 + 3 + 4 + 5 + 6) + 5 * 7))
    assert summary["before"]["services"]["up"]["mean_price"] == 10
    assert summary["welfare"]["consumers"] == pytest.approx(2 * 100 * 3)


def test_a_store_that_meets_the_whole_requirement_sets_the_price_at_what_energy_would_pay():
    document = small((50, 180), {"energy_mwh": 200}, requirement_mw=10, price=400, blocks=1)
    assert play(document).record.service_price["up"] == pytest.approx([0, 30])


@pytest.mark.parametrize("seed", range(42))
def test_foresight_reaches_the_cost_of_a_plain_lp_and_leaves_no_regret(seed):
    document = with_services(random_market(seed, entrants=seed % 3, invest=seed % 7 == 0, cap=seed % 5 == 0), seed)
    document = with_built_stores(document, seed) if seed % 2 else document
    if (least := least_cost(document)) is None:
        with pytest.raises(NoAnswerError):
            play(document)
        return
    result = play(document)
    assert result.summary["total_cost"] + result.record.tariff_paid() == pytest.approx(least, rel=1e-7)
    assert result.summary["checks"]["largest_regret"] <= 1e-6 * (1 + abs(least))
    assert result.summary["status"] == "equilibrium"
    check_delivery(result, document)


@pytest.mark.parametrize("seed", range(15))
def test_at_negative_prices_the_cost_is_that_of_an_integer_program(seed):
    document = with_services(random_market(seed, stores=1 + seed % 2, negative=True, steps=16), seed)
    result = play(document)
    assert result.summary["total_cost"] == pytest.approx(least_cost(document, one_way=True), rel=1e-7)
    check_delivery(result, document)


@pytest.mark.parametrize("policy", [*POLICIES, "mixed"])
@pytest.mark.parametrize("seed", range(6))
def test_every_policy_can_deliver_what_it_sold(policy, seed):
    document = random_market(seed, stores=3, negative=seed % 3 == 0, steps=60)
    if policy == "markov":  # it learns from two days at least
        document["market"]["step_minutes"] = 60
    document = with_services(with_built_stores(document, seed) if seed % 2 else document, seed)
    for store, own in zip(document["stores"], ["foresight", "rolling", "threshold"], strict=True):
        store["policy"] = own if policy == "mixed" else policy
        store["self_discharge_per_hour"] *= store["charge_mw"] > 0
    check_delivery(play(document), document)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_sells_a_service_where_energy_pays_nothing(policy):
    summary = play(small([50] * 96), policy=policy).summary
    assert summary["services"]["up"]["storage_share"] > 0.25


@pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("policy", ["foresight", "rolling"])
def test_products_follow_the_clock_when_it_changes(day, policy, tmp_path):
    times = pd.date_range(f"{day} 21:30", periods=48, freq="15min", tz="Europe/Berlin")
    document = with_services(random_market(3, stores=2, steps=48), 3)
    document["market"]["step_minutes"] = 15
    for service, hours in zip(document["services"], [4, 1, 0.5], strict=False):
        service["product_hours"] = hours
    pd.DataFrame({"time": times, "load": document["market"]["load"]}).to_csv(tmp_path / "load.csv", index=False)
    market = {"load": {"file": str(tmp_path / "load.csv")}, "timezone": "Europe/Berlin"}
    result = play(document | {"market": document["market"] | market}, policy=policy)

    def by_the_clock(service, steps, hours):
        length = service["product_hours"]
        keys = [(t.day, (t.hour + t.minute / 60) // length, t.utcoffset() * (length <= 1)) for t in times]
        return [[step for step in range(steps) if keys[step] == key] for key in dict.fromkeys(keys)]

    check_delivery(result, document, by_the_clock)
    if policy == "foresight":
        assert result.summary["total_cost"] == pytest.approx(least_cost(document, products=by_the_clock), rel=1e-7)


@pytest.mark.parametrize("policy", ["markov", "rolling", "threshold"])
def test_offers_by_estimate_do_not_read_ahead(policy):
    rng = np.random.default_rng(0)
    load, price = rng.uniform(20, 190, 120).tolist(), rng.uniform(0, 30, 120)
    sold = [
        play(small(load, price=[*price[:80], *(price[80:] * factor)]), policy=policy).record.service_mw["s"]["up"]
        for factor in (1, 9)
    ]
    assert sold[0][:80].any()
    assert np.array_equal(sold[0][:80], sold[1][:80])
    assert not np.array_equal(sold[0], sold[1])


class Idle(Policy):
    def bid(self, notice, stock_mwh):
        return Bid(0, 1000)


class Older(Threshold):
    pass


@pytest.mark.parametrize("policy", [Idle, Older])
def test_a_policy_that_knows_no_services_sells_none(policy):
    summary = play(small(), policy="own", policies={"own": policy}).summary
    assert summary["services"]["up"]["storage_share"] == 0
    assert summary["services"]["up"]["mean_price"] == 10
    assert summary["agents"]["s"]["regret"] >= 2 * 35 * 10 - 1e-6


def test_a_users_policy_can_offer_and_set_the_price():
    class Offering(Idle):
        def offer_service(self, tender, stock_mwh):
            return Offer(7.5)

    record = play(small(), policy="own", policies={"own": Offering}).record
    assert record.service_price["up"].tolist() == [7.5, 7.5]
    assert record.service_mw["s"]["up"] == pytest.approx([30, 30])


@pytest.mark.parametrize("terms", [5.0, Offer(-1.0), Offer(float("nan")), Offer(1.0, -1.0)])
def test_an_offer_that_makes_no_sense_names_the_store(terms):
    broken = type("Broken", (Idle,), {"offer_service": lambda *_: terms})
    with pytest.raises(InputError, match="store 's': its policy Broken offered"):
        play(small(), policy="own", policies={"own": broken})


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (small(store={"services": ["upp"]}), "stores.s.services: there is no service 'upp'"),
        (small(product_hours=1.5), "services.up.product_hours: must be a multiple of the step"),
        (small(requirement_mw=[5, -5]), "services.up.requirement_mw"),
        (small(requirement_mw=-5), "services.up.requirement_mw"),
        (small(price=[1, -1]), "services.up.price: must be at least 0"),
    ],
)
def test_bad_input_names_the_key(document, message):
    with pytest.raises(InputError, match=message):
        scenarios.from_dict(document)
