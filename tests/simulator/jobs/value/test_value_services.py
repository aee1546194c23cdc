"""`value --services`: by hand, against an integer program, and on real prices."""

import numpy as np
import pandas as pd
import pytest

import simulator
from markets.errors import InputError
from tests.random_markets import least_cost


def up(**keys):
    return {"services": [{"name": "up", "direction": "up", "price": 10} | keys]}


def test_a_store_holds_its_power_until_the_spread_pays_more():
    summary = simulator.value([0, 20, 20, 100], services=up()).summary
    assert summary["service_revenue"] == {"up": pytest.approx(20)}
    assert summary["profit"] == pytest.approx(120)
    assert summary["energy_only_profit_per_year"] == pytest.approx(100 * 8760 / 4)


def test_only_the_stock_between_the_fills_stands_behind_a_service():
    fills = {"min_fill": 0.25, "initial_fill": 0.5, "max_fill": 0.5}
    assert simulator.value([5.0] * 3, services=up(), **fills).summary["profit"] == pytest.approx(3 * 0.25 * 10)


def test_a_limit_on_cycles_holds_and_the_verdict_counts_services():
    options = {"services": up(price=1), "max_cycles": 8760 / 6, "fixed_cost": 8760 * 100.5 / 6}
    summary = simulator.value([0, 50, 0, 0, 0, 100], **options).summary
    assert summary["discharged_mwh"] == pytest.approx(1)
    assert summary["profit"] == pytest.approx(104)
    assert summary["pays"]
    assert summary["net_present_value"] > 0


@pytest.mark.parametrize("seed", range(8))
def test_the_profit_is_that_of_an_integer_program(seed):
    rng = np.random.default_rng(seed)
    price = rng.uniform(-60, 60, 24).round()
    services = [
        {"name": way, "direction": way, "price": rng.uniform(0, 9, 24).tolist(), "product_hours": hours}
        for way, hours in zip(("up", "down", "both"), (1, 4, 3), strict=True)
    ]
    found = simulator.value(price, energy_mwh=2, efficiency=0.7, tariff=2, services={"services": services})
    store = {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 0.7, "tariff": 2}
    market = {
        "market": {"load": [5.0] * 24, "value_of_lost_load": 1000},
        "generators": [{"capacity_mw": 10, "variable_cost": price}],
        "services": [service | {"requirement_mw": 5, "blocks": 1} for service in services],
    }
    stores = [store | {"initial_fill": 0, "variable_cost": 0, "self_discharge_per_hour": 0}]
    assert found.summary["profit"] == pytest.approx(least_cost(market) - least_cost(market | {"stores": stores}, True))
    assert not (found.schedule.charge_mw * found.schedule.discharge_mw).any()


@pytest.fixture
def files(tmp_path):
    """Two days of prices around the turn of a month, and a service's prices for three, in steps of four hours."""
    times = pd.date_range("2024-01-31", periods=48, freq="h", tz="Europe/Berlin")
    pd.DataFrame({"time": times, "price": 50.0}).to_csv(tmp_path / "prices.csv", index=False)
    times = pd.date_range("2024-01-30", periods=18, freq="4h", tz="Europe/Berlin")
    pd.DataFrame({"time": times, "fcr": np.repeat([9.0, 1, 2], 6)}).to_csv(tmp_path / "fcr.csv", index=False)
    (tmp_path / "services.toml").write_text(
        '[[services]]\nname = "fcr"\ndirection = "both"\nprice = { file = "fcr.csv" }\nrequirement_mw = 500\n'
        "product_hours = 4\nstock_hours = 0.25\n"
    )
    return tmp_path


def test_services_line_up_by_time_and_revenue_goes_by_local_month(files):
    options = {"initial_fill": 0.5, "timezone": "Europe/Berlin", "services": files / "services.toml"}
    result = simulator.value(files / "prices.csv", **options)
    assert result.tables["months"].set_index("month")["services.fcr"].to_dict() == {"2024-01": 24, "2024-02": 48}
    assert "500 MW of storage could hold all" in result.notices[-1]
    assert "--services services.toml" in result.report.sections[-1].shown[-1].text


def test_services_that_do_not_cover_the_prices_are_refused(files):
    early = pd.Series(50.0, pd.date_range("2024-01-29", periods=48, freq="h", tz="UTC"))
    with pytest.raises(InputError, match=r"services\.toml: its series cover .* must cover"):
        simulator.value(early, services=files / "services.toml")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"services": up(price=-1)}, "services.up.price: must be at least 0"),
        ({"services": up(requirement_mw=-1)}, "services.up.requirement_mw: must be at least 0"),
        ({"services": up(price=[1, 2])}, "must be equally long"),
        ({"services": up(product_hours=0.5)}, "services.up.product_hours"),
        ({"services": {}}, "services"),
        ({"services": up(), "technology": "battery", "compare": ["caes"]}, "--compare: cannot be used with --services"),
    ],
)
def test_bad_input_names_the_key(options, message):
    with pytest.raises(InputError, match=message):
        simulator.value([1, 2, 3], **options)
