"""Random short pathways, and one plain LP over all their years that shares no code with the product."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

FIRST_YEAR, STEPS, VOLL = 2030, 24, 900.0


def random_pathway(seed, limits=True):
    draw = np.random.default_rng(seed)
    last, hours = FIRST_YEAR + int(draw.integers(1, 6)), np.arange(STEPS)

    def terms(cost):
        table = {"fixed_cost_per_mw_year": cost, "lifetime_years": int(draw.integers(1, 7))}
        table["fade_per_year"] = float(draw.choice([0, 0.03, 0.2]))
        choices = [{}, {}, {"max_mw_per_year": draw.uniform(3, 30)}, {"max_mw": draw.uniform(10, 50)}]
        choices += [{"min_mw": draw.uniform(2, 20)}, {"min_mw": 5.0, "max_mw": 25.0, "max_mw_per_year": 9.0}]
        return table | (choices[draw.integers(6)] if limits else {})

    def ends(low, high):
        return {str(FIRST_YEAR): draw.uniform(low, high), str(last): draw.uniform(low, high)}

    sun = np.maximum(np.sin((hours - 6) * np.pi / 12), 0) * draw.uniform(0.6, 1, STEPS)
    return {
        "market": {
            "load": (70 + 25 * np.sin(hours / 4) + draw.uniform(0, 25, STEPS)).tolist(),
            "value_of_lost_load": VOLL,
        },
        "generators": [
            {"name": "base", "capacity_mw": 50.0, "variable_cost": draw.uniform(10, 40)},
            {"name": "old", "capacity_mw": draw.uniform(10, 60), "variable_cost": draw.uniform(120, 300)},
            {"name": "gas", "invest": True, "variable_cost": draw.uniform(60, 110), **terms(draw.uniform(1e5, 5e5))},
            {"name": "solar", "invest": True, "availability": sun.tolist(), "variable_cost": 0.0, **terms(1e5)},
        ],
        "entrants": [
            {"name": name, "hours": hours, "round_trip_efficiency": draw.uniform(0.7, 0.95), **terms(2e4 * hours)}
            for name, hours in (("short", 1.0), ("long", 4.0))
        ],
        "pathway": {
            "first_year": FIRST_YEAR,
            "last_year": last,
            "discount_rate": float(draw.choice([0, 0.05, 0.15])),
            "changes": {
                "generators.base.capacity_mw": ends(20, 70),
                "generators.gas.variable_cost": ends(60, 120),
                "generators.solar.fixed_cost_per_mw_year": ends(4e4, 2e5),
                "entrants.long.fixed_cost_per_mw_year": ends(3e4, 1.5e5),
                "entrants.short.round_trip_efficiency": ends(0.7, 0.98),
            },
        },
    }


def least_present_cost(document):
    pathway, load = document["pathway"], document["market"]["load"]
    years = range(pathway["first_year"], pathway["last_year"] + 1)
    costs, bounds, rows = [], [], {"ub": [], "eq": []}

    def column(cost=0.0, most=None):
        costs.append(cost)
        bounds.append((0, most))
        return len(costs) - 1

    def value(kind, table, key, year):
        by_year = pathway["changes"].get(f"{kind}.{table['name']}.{key}")
        return np.interp(year, [int(y) for y in by_year], list(by_year.values())) if by_year else table[key]

    def weight(year):
        return (1 + pathway["discount_rate"]) ** (years[0] - year)

    stands = {}
    for kind in ("generators", "entrants"):
        for table in (table for table in document[kind] if "lifetime_years" in table):
            stands |= {(table["name"], year): [] for year in years}
            for vintage in years:
                life = [year for year in years if 0 <= year - vintage < table["lifetime_years"]]
                cost = value(kind, table, "fixed_cost_per_mw_year", vintage) * sum(map(weight, life))
                built = column(cost, table.get("max_mw_per_year"))
                for year in life:
                    stands[table["name"], year].append((built, (1 - table["fade_per_year"]) ** (year - vintage)))
            for year in years:
                rows["ub"].append((stands[table["name"], year], table.get("max_mw", 1e6)))
                rows["ub"].append(([(c, -a) for c, a in stands[table["name"], year]], -table.get("min_mw", 0)))

    def within(flow, name, year, factor):
        rows["ub"].append(([(flow, 1), *((c, -a * factor) for c, a in stands[name, year])], 0))

    for year in years:
        scale, stock = weight(year) * 8760 / STEPS, {}
        for step in range(STEPS):
            supply = [(column(scale * VOLL), 1)]
            for table in document["generators"]:
                most = None if table.get("invest") else value("generators", table, "capacity_mw", year)
                supply.append((column(scale * value("generators", table, "variable_cost", year), most), 1))
                if table.get("invest"):
                    within(supply[-1][0], table["name"], year, table.get("availability", [1] * STEPS)[step])
            for table in document["entrants"]:
                name, eta = table["name"], value("entrants", table, "round_trip_efficiency", year) ** 0.5
                charge, discharge, level = column(), column(), column()
                for flow, factor in ((charge, 1), (discharge, 1), (level, table["hours"])):
                    within(flow, name, year, factor)
                rows["eq"].append(([(level, 1), (charge, -eta), (discharge, 1 / eta), *stock.get(name, [])], 0))
                stock[name] = [(level, -1)]
                supply += [(discharge, 1), (charge, -1)]
            rows["eq"].append((supply, load[step]))

    def matrix(own):
        row, col, entry = zip(*((i, c, a) for i, (terms, _) in enumerate(own) for c, a in terms), strict=True)
        return coo_array((entry, (row, col)), shape=(len(own), len(costs))), [bound for _, bound in own]

    answer = linprog(costs, *matrix(rows["ub"]), *matrix(rows["eq"]), bounds=bounds)
    assert answer.status == 0, answer.message
    return answer.fun
