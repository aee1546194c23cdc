"""Seeded random scenario documents, full of ties, and a plain LP that solves them straight from the document."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


def random_store(rng, name):
    return {
        "name": name,
        "round_trip_efficiency": float(rng.choice([1.0, 0.81, 0.9, rng.uniform(0.4, 1)])),
        "self_discharge_per_hour": float(rng.choice([0, 0, 0.001, 0.05])),
        "variable_cost": float(rng.choice([0, 0, 2.5])),
        "initial_fill": [0.0, 0.0, 0.5, 1.0, "cyclic"][rng.integers(5)],
    }


def random_market(seed, *, stores=None, negative=False, entrants=0, invest=False, cap=False, steps=None):
    rng = np.random.default_rng(seed)
    steps = steps or int(rng.integers(1, 40))
    grain = rng.choice([10.0, 1e-3])  # round figures make ties

    def draw(low, high, size=None):
        return (np.round(rng.uniform(low, high, size) / grain) * grain).tolist()

    minutes = int(rng.choice([60, 60, 15, 5]))
    generators = [
        {"name": "wind", "available_mw": draw(0, 90, steps), "variable_cost": -20.0 if negative else 0.0},
        {"name": "base", "capacity_mw": draw(20, 60), "variable_cost": draw(10, 30), "co2_t_per_mwh": 0.9},
        {"name": "mid", "capacity_mw": draw(0, 80), "variable_cost": 30, "last_block_cost": 70, "blocks": 5},
        {"name": "peak", "capacity_mw": draw(0, 40), "variable_cost": draw(-30 if negative else 40, 120, steps)},
    ]
    generators[2]["co2_t_per_mwh"] = 0.4
    if invest:
        generators[0] = {"name": "wind", "availability": rng.uniform(0, 1, steps).round(2).tolist()}
        for generator, per_hour in zip(generators, (15, 25, 12, 4), strict=True):
            generator.pop("capacity_mw", None)
            generator |= {"invest": True, "fixed_cost_per_mw_year": 8760 * per_hour * rng.uniform(0.5, 1.5)}
    document = {
        "market": {
            "load": draw(0, 170, steps),
            "value_of_lost_load": 1000,
            "step_minutes": minutes,
            "co2_price": float(rng.choice([0, 0, 25])),
        },
        "generators": generators,
        "stores": [
            random_store(rng, f"store_{i}")
            | {"charge_mw": draw(10, 50), "discharge_mw": draw(10, 50), "energy_mwh": draw(10, 120)}
            for i in range(rng.integers(0, 5) if stores is None else stores)
        ],
        "entrants": [
            random_store(rng, f"entrant_{i}")
            | {"hours": float(rng.choice([0.5, 1, 2, 6])), "fixed_cost_per_mw_year": 8760 * rng.uniform(1, 25)}
            for i in range(entrants)
        ],
    }
    if cap:
        document["regulation"] = {"co2_cap_t_per_gwh": float(rng.choice([0, 30, 100, 250, 900]))}
    return document


def with_built_stores(document, seed):
    """The same document, with separate efficiencies, tariffs, inflows and missing pumps among its stores."""
    rng, steps = np.random.default_rng([seed, 1]), len(document["market"]["load"])
    for store in document["stores"] + document["entrants"]:
        store["tariff"] = float(rng.choice([0, 0, 5, 20]))
        if rng.random() < 0.7:
            del store["round_trip_efficiency"]
            store |= {key: float(rng.choice([1, 0.9, 0.5])) for key in ("charge_efficiency", "discharge_efficiency")}
    for store in document["stores"]:
        if rng.random() < 0.7:
            flood = (rng.integers(0, 7, steps) * rng.choice([1.0, 10.0]) * (rng.random(steps) < 0.7)).tolist()
            store["inflow_mw"] = flood if rng.random() < 0.8 else 10.0
            store["energy_mwh"] *= rng.choice([1, 1, 1, 0.1, 0]).item()
        store["charge_mw"] *= rng.choice([1, 1, 0]).item()
    return document


def with_services(document, seed):
    """The same document with one to three services, which some of its stores may not sell."""
    rng, market = np.random.default_rng([seed, 2]), document["market"]
    steps, hours = len(market["load"]), market["step_minutes"] / 60
    document["services"] = [
        {
            "name": f"service_{i}",
            "direction": str(rng.choice(["up", "down", "both"])),
            "requirement_mw": (10.0 * rng.integers(0, 7, steps)).tolist() if rng.random() < 0.5 else 30.0,
            "price": (10.0 * rng.integers(0, 5, steps)).tolist() if rng.random() < 0.7 else 20.0,
            "blocks": int(rng.choice([1, 3, 10])),
            "product_hours": hours * int(rng.choice([1, 2, 3, 4])),
            "stock_hours": float(rng.choice([0, 0.25, 1, 2])),
        }
        for i in range(rng.integers(1, 4))
    ]
    for store in document["stores"] + document["entrants"]:
        if rng.random() < 0.3:
            store["services"] = [service["name"] for service in document["services"] if rng.random() < 0.5]
    return document


def products(service, steps, hours):
    """The steps of each product, where the clock does not change."""
    length = round(service.get("product_hours", 1) / hours)
    return [list(range(first, min(first + length, steps))) for first in range(0, steps, length)]


def with_bidders(document, seed, distorted=False):
    """The same document, with consumers, must-run output, a changing CO2 price and a plant that removes CO2."""
    rng, load = np.random.default_rng([seed, 2]), np.array(document["market"]["load"])

    def series(low, high):
        return (
            5.0 * rng.integers(low // 5, high // 5 + 1, len(load) if rng.random() < 0.6 else None) * np.ones(())
        ).tolist()

    document["market"]["co2_price"] = series(0, 40)
    document["consumers"] = [
        {"name": "electrolyser", "max_mw": series(0, 60), "value": series(0, 80)},
        {"name": "industry", "max_mw": series(0, 40), "value": 300, "last_block_value": series(20, 60), "blocks": 3},
    ]
    chp = {"name": "chp", "capacity_mw": 30, "variable_cost": 40, "last_block_cost": 80, "blocks": 3}
    chp["must_run_mw"] = np.minimum(series(0, 30), np.maximum(load - 1, 0)).tolist()
    beccs = {"name": "beccs", "capacity_mw": 15, "variable_cost": 90, "co2_t_per_mwh": -0.8}
    document["generators"] += [chp, beccs]
    for plant in document["generators"][1:] if distorted else ():
        plant |= {"markup": series(0, 30), "subsidy_per_mwh": series(0, 10)}
    for store in document["stores"] + document["entrants"] if distorted else ():
        store["tariff"] = float(rng.choice([0, 5]))
    return document


def efficiencies(store):
    each = store.get("round_trip_efficiency", 1) ** 0.5
    return store.get("charge_efficiency", each), store.get("discharge_efficiency", each)


class PlainProgram:
    def __init__(self):
        self.cost, self.upper, self.whole, self.cells, self.limits = [], [], [], [], []

    def variable(self, cost=0.0, upper=np.inf, whole=False):
        self.cost.append(cost)
        self.upper.append(upper)
        self.whole.append(whole)
        return len(self.cost) - 1

    def require(self, terms, low=-np.inf, high=np.inf):
        self.cells += [(value, len(self.limits), column) for column, value in terms]
        self.limits.append((low, high))

    def minimum(self):
        values, rows, columns = zip(*self.cells, strict=True)
        matrix = coo_array((values, (rows, columns)), shape=(len(self.limits), len(self.cost))).tocsr()
        rules = LinearConstraint(matrix, *np.transpose(self.limits))
        found = milp(
            self.cost,
            integrality=self.whole,
            bounds=Bounds(0, self.upper),
            constraints=rules,
            options={"mip_rel_gap": 0},
        )
        return found.fun if found.success else None


def least_cost(document, one_way=False, products=products):
    """The least total cost on offers, or None if infeasible. With `one_way` it is an integer program."""
    market, lp = document["market"], PlainProgram()
    load = np.array(market["load"], float)
    steps, h = len(load), market.get("step_minutes", 60) / 60
    balance = [[(lp.variable(market["value_of_lost_load"] * h, mw), 1)] for mw in load]
    emissions, auctions = [], []
    for service in document.get("services", []):
        for product in products(service, steps, h):
            mw, price = (np.broadcast_to(service[key], steps)[product].mean() for key in ("requirement_mw", "price"))
            blocks = service.get("blocks", 10)
            offers = [(lp.variable(price * (k + 1) / blocks * h * len(product), mw / blocks), 1) for k in range(blocks)]
            auctions.append((service, product, mw, offers))

    def each(table, key):
        return np.broadcast_to(table.get(key, 0), steps)

    def size(table, given):
        capacity = lp.variable(table.get("fixed_cost_per_mw_year", 0) * steps * h / 8760)
        low, high = (table.get("min_mw", 0), table.get("max_mw", np.inf)) if given is None else (given, given)
        lp.require([(capacity, 1)], low, high)
        return capacity

    for plant in document["generators"]:
        capacity = size(plant, None if plant.get("invest") else plant.get("capacity_mw", 1))
        share = np.broadcast_to(plant.get("available_mw", plant.get("availability", 1)), steps)
        first, blocks = np.broadcast_to(plant.get("variable_cost", 0), steps), plant.get("blocks", 1)
        co2 = plant.get("co2_t_per_mwh", 0)
        shift = each(market, "co2_price") * co2 + each(plant, "markup") - each(plant, "subsidy_per_mwh")
        for t in range(steps):
            for cost in np.linspace(first[t], plant.get("last_block_cost", first[t]), blocks):
                output = lp.variable((cost + shift[t]) * h)
                lp.require([(output, 1), (capacity, -share[t] / blocks)], high=0)
                balance[t].append((output, 1))
                emissions.append((output, co2 * h))
            if "must_run_mw" in plant:
                lp.require(balance[t][-blocks:], low=each(plant, "must_run_mw")[t])

    for buyer in document.get("consumers", []):
        blocks, first = buyer.get("blocks", 1), each(buyer, "value")
        last = each(buyer, "last_block_value") if blocks > 1 else first
        for t in range(steps):
            for value in np.linspace(first[t], last[t], blocks):
                balance[t].append((lp.variable(-value * h, each(buyer, "max_mw")[t] / blocks), -1))

    for store in document.get("stores", []) + document.get("entrants", []):
        scale = size(store, None if "hours" in store else 1)
        energy, (eta_in, eta_out) = store.get("hours") or store["energy_mwh"], efficiencies(store)
        volume, energy = (
            (lp.variable(store["fixed_cost_per_mwh_year"] * steps * h / 8760), 1)
            if energy == "free"
            else (scale, energy)
        )
        inflow = np.broadcast_to(store.get("inflow_mw", 0), steps)
        stock = [lp.variable() for _ in range(steps + 1)]
        if store["initial_fill"] == "cyclic":
            lp.require([(stock[0], 1), (stock[-1], -1)], 0, 0)
        else:
            lp.require([(stock[0], 1), (volume, -energy * store["initial_fill"])], 0, 0)
            lp.require([(stock[-1], 1), (stock[0], -1)], low=0)
        up, down = [[] for _ in range(steps)], [[] for _ in range(steps)]
        for service, product, _, offers in auctions:
            if service["name"] in store.get("services", [service["name"]]):
                offers.append((sold := lp.variable(), 1))
                for t in product:
                    up[t] += [(sold, service.get("stock_hours", 1))] * (service["direction"] != "down")
                    down[t] += [(sold, service.get("stock_hours", 1))] * (service["direction"] != "up")
        for t in range(steps):
            for level in stock[t : t + 2] if auctions else ():
                lp.require([(level, -1), *((sold, hours / eta_out) for sold, hours in up[t])], high=0)
                lp.require([(level, 1), (scale, -energy), *((sold, hours * eta_in) for sold, hours in down[t])], high=0)
            charge, discharge = lp.variable(store.get("tariff", 0) * h), lp.variable(store["variable_cost"] * h)
            lp.require([(charge, 1), (scale, -store.get("charge_mw", 1)), *((r, 1) for r, _ in down[t])], high=0)
            lp.require([(discharge, 1), (scale, -store.get("discharge_mw", 1)), *((r, 1) for r, _ in up[t])], high=0)
            lp.require([(stock[t + 1], 1), (volume, -energy)], high=0)
            kept = (1 - store["self_discharge_per_hour"]) ** h
            flows = [(charge, eta_in * h), (discharge, -h / eta_out)]
            lp.require([(stock[t + 1], -1), (stock[t], kept), *flows], -inflow[t] * h, 0)
            balance[t] += [(charge, -1), (discharge, 1)]
            if one_way:
                charging = lp.variable(upper=1, whole=True)
                lp.require([(charge, 1), (charging, -store["charge_mw"])], high=0)
                lp.require([(discharge, 1), (charging, store["discharge_mw"])], high=store["discharge_mw"])

    for t in range(steps):
        lp.require(balance[t], load[t], load[t])
    for _, _, mw, offers in auctions:
        lp.require(offers, mw, mw)
    if "co2_cap_t_per_gwh" in document.get("regulation", {}):
        lp.require(emissions, high=document["regulation"]["co2_cap_t_per_gwh"] * load.sum() * h / 1000)
    return lp.minimum()


def scarce_market(seed):
    """Days or weeks in which scarcity prices must pay for the plants that enter, with storage entering beside them."""
    rng = np.random.default_rng([seed, 2])
    if seed % 3 == 0:
        return random_market(
            seed, stores=seed % 2, entrants=rng.integers(1, 3), invest=True, steps=rng.integers(30, 97)
        )

    def about(figure):
        return float(figure * rng.uniform(0.6, 1.4))

    generators = [
        {"name": name, "capacity_mw": about(700), "availability": {"synthetic": name, "seed": seed}}
        for name in ("wind", "solar")
    ]
    plants = [("peaker", 110, 50_000), ("gas", 65, 100_000), ("coal", 35, 220_000)][: rng.integers(1, 4)]
    generators += [
        {"name": name, "invest": True, "variable_cost": about(running), "fixed_cost_per_mw_year": about(fixed)}
        for name, running, fixed in plants
    ]
    if rng.random() < 0.5:
        generators.append({"name": "old", "capacity_mw": about(400), "last_block_cost": about(120), "blocks": 8})
    entrants = [
        {"name": f"h{hours}", "hours": hours, "round_trip_efficiency": 0.88, "fixed_cost_per_mw_year": about(fixed)}
        for hours, fixed in [(4, 40_000), (1, 14_000)][: rng.integers(1, 3)]
    ]
    load = {"synthetic": "load", "scale": 1000, "seed": seed, "days": int(rng.choice([3, 4, 6]))}
    market = {"load": load, "value_of_lost_load": float(rng.choice([1000, 3000, 10_000]))}
    return {"market": market, "generators": generators, "entrants": entrants}
