"""Random markets, played through the agents, against a plain LP."""

import numpy as np
import pytest

import scenarios
import simulator
from tests.random_markets import least_cost, random_market


def play(document, **options):
    return simulator.run(scenarios.from_dict(document), feedback_path=False, **options)


def assert_physics_and_payments(document, result):
    hourly, summary = result.hourly, result.summary
    h = document["market"]["step_minutes"] / 60
    supplied = sum(hourly[f"{name}_mw"] for name in summary["agents"]) + hourly.lost_load_mw
    np.testing.assert_allclose(supplied, hourly.load_mw, atol=1e-8)
    assert hourly.lost_load_mw.min() >= 0
    paid = (hourly.price * (hourly.load_mw - hourly.lost_load_mw)).sum() * h
    assert sum(agent["revenue"] for agent in summary["agents"].values()) == pytest.approx(paid, abs=1e-5)
    for store in document["stores"] + document["entrants"]:
        name, eta = store["name"], store["round_trip_efficiency"] ** 0.5
        net, stock = hourly[f"{name}_mw"].to_numpy(), hourly[f"{name}_stock_mwh"].to_numpy()
        energy = summary["agents"][name]["energy_mwh"]
        opening = stock[-1] if store["initial_fill"] == "cyclic" else store["initial_fill"] * energy
        carried = np.r_[opening, stock[:-1]] * (1 - store["self_discharge_per_hour"]) ** h
        np.testing.assert_allclose(stock, carried - h * np.where(net > 0, net / eta, net * eta), atol=1e-6)
        assert 0 <= stock.min() <= stock.max() <= energy
        assert stock[-1] >= opening - 1e-6
        assert net.max() <= summary["agents"][name]["power_mw"] + 1e-9


def checked_against_lp(document, tolerance):
    optimum = least_cost(document)
    if optimum is None:
        with pytest.raises(simulator.NoAnswerError):
            play(document)
        return None
    result = play(document)
    assert result.summary["total_cost"] == pytest.approx(optimum, rel=tolerance, abs=1e-5)
    assert result.summary["checks"]["largest_regret"] <= 1e-7 * (optimum + 100)
    assert result.summary["checks"]["profit_left_share"] <= 1e-4
    assert_physics_and_payments(document, result)
    if "welfare" in result.summary:
        welfare = result.summary["welfare"]
        parts = [welfare["consumers"], welfare["permit_revenue"], *welfare["generators"].values()]
        assert sum(parts) + sum(welfare["stores"].values()) == pytest.approx(welfare["total"], abs=1e-4)
    return result


@pytest.mark.parametrize("seed", range(60))
def test_the_auction_reaches_the_least_cost(seed):
    checked_against_lp(random_market(seed), 1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_free_entry_of_storage_reaches_the_least_cost(seed):
    checked_against_lp(random_market(seed, stores=seed % 2, entrants=1 + seed % 3), 1e-8)


@pytest.mark.parametrize("seed", range(15))
def test_a_greenfield_market_reaches_the_least_cost(seed):
    checked_against_lp(random_market(seed, stores=0, entrants=seed % 3, invest=True), 1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_generators_enter_to_refill_a_leaking_store(seed):
    document = random_market(seed, stores=1, entrants=1, invest=True)
    document["stores"][0] |= {"initial_fill": 1.0, "self_discharge_per_hour": 0.01}
    assert checked_against_lp(document, 1e-8)


@pytest.mark.parametrize("seed", range(24))
def test_permits_hold_the_cap_at_the_least_cost(seed):
    greenfield = seed % 2 == 1
    document = random_market(seed, stores=0 if greenfield else 2, entrants=seed % 3, invest=greenfield, cap=True)
    if result := checked_against_lp(document, 1e-7):
        assert result.summary["co2_t"] <= result.summary["regulation"]["co2_cap_t"] * (1 + 1e-7) + 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_agents_in_the_file_changes_nothing(seed):
    document = random_market(seed, stores=3, entrants=2)
    document["stores"].append(document["stores"][0] | {"name": "a_twin"})
    reversed_ = document | {key: document[key][::-1] for key in ("generators", "stores", "entrants")}
    one, other = play(document), play(reversed_)
    assert one.summary == other.summary
    assert one.hourly.equals(other.hourly[one.hourly.columns])


@pytest.mark.parametrize("seed", range(30))
def test_one_store_at_negative_prices_equals_the_integer_program(seed):
    document = random_market(seed, stores=1, negative=True, steps=12)
    result = play(document)
    assert result.summary["total_cost"] == pytest.approx(least_cost(document, one_way=True), abs=1e-4)
    assert_physics_and_payments(document, result)


@pytest.mark.parametrize("seed", range(20))
def test_several_stores_at_negative_prices_report_their_gap_to_the_lp(seed):
    document = random_market(seed, stores=3, negative=True, steps=12)
    result = play(document)
    gap = result.summary["checks"].get("gap_to_lp", 0.0)
    assert result.summary["total_cost"] - gap == pytest.approx(least_cost(document), abs=1e-5)
    assert_physics_and_payments(document, result)


@pytest.mark.parametrize("seed", range(15))
def test_entrants_at_negative_prices_break_even(seed):
    document = random_market(seed, stores=seed % 2, entrants=1 + seed % 2, negative=True)
    result = play(document)
    assert result.summary["checks"]["profit_left_share"] <= 1e-3
    assert_physics_and_payments(document, result)


def in_other_units(node, power, money, key=""):
    if isinstance(node, dict):
        return {name: in_other_units(value, power, money, name) for name, value in node.items()}
    if isinstance(node, list):
        return [in_other_units(value, power, money, key) for value in node]
    if key == "load" or key.endswith("_mw") or key == "energy_mwh":
        return node * power
    return node * money if "cost" in key or key in ("value_of_lost_load", "co2_price") else node


@pytest.mark.parametrize("seed", range(12))
def test_the_answer_does_not_depend_on_the_units(seed):
    power, money = [(1e3, 1), (1e-4, 1), (1, 1e4), (1e4, 1e-3)][seed % 4]
    document = random_market(seed, stores=0, entrants=3, invest=seed % 3 == 0, cap=seed % 5 == 0, steps=60)
    expected = play(document).summary["total_cost"] * power * money
    summary = play(in_other_units(document, power, money)).summary
    assert summary["total_cost"] == pytest.approx(expected, rel=1e-7)
    assert summary["checks"]["profit_left_share"] <= 1e-4
