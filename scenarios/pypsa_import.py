"""A PyPSA network's generators, loads and storage units as a scenario of one zone."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats
from markets.errors import InputError
from scenarios.build import RESERVED_NAMES
from scenarios.scenario import Scenario, from_dict

Table = dict[str, Any]

ELECTRIC = ("", "ac", "dc", "elec", "electricity", "low voltage", "power")
SHEDDING = ("lost_load", "load", "load shedding", "load_shedding")
"""The carriers of generators that stand for lost load."""
SIZE = {"p_nom", "p_nom_extendable", "p_nom_min", "p_nom_max", "capital_cost", "p_min_pu", "p_max_pu", "marginal_cost"}
STOCK = {"max_hours", "standing_loss", "inflow", "cyclic_state_of_charge", "state_of_charge_initial"}
TAKEN = {
    "Load": {"p_set"},
    "Generator": SIZE | {"efficiency"},
    "StorageUnit": SIZE | STOCK | {"efficiency_store", "efficiency_dispatch", "state_of_charge_set"},
}
LABELS = {"name", "bus", "carrier", "type", "active", "control", "build_year", "lifetime"}
NO_ASSETS = ("Bus", "Carrier", "LineType", "TransformerType", "SubNetwork", "Shape", "GlobalConstraint")


def from_pypsa(network: Any, name: str | None = None) -> Scenario:
    """Take a `pypsa.Network` as one zone. The scenario's `notices` name all that is left out."""
    if not hasattr(network, "snapshot_weightings"):
        raise InputError(f"from_pypsa takes a pypsa.Network, not a {type(network).__name__}.")
    reader = _Reader(network)
    scenario = from_dict(reader.document(), name or network.name or "network")
    return replace(scenario, notices=(*reader.notices, *scenario.notices))


def _listed(names: Any) -> str:
    return ", ".join(map(str, names[:10])) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")


class _Reader:
    def __init__(self, network: Any) -> None:
        weights = network.snapshot_weightings
        if len(network.investment_periods) or getattr(network, "has_scenarios", False):
            raise InputError("from_pypsa: the network has investment periods or scenarios. Take one of them.")
        if (weights.nunique() > 1).any():
            raise InputError("from_pypsa: snapshot_weightings vary, and all steps of a scenario have one length.")
        self._network, self._names, self.notices = network, set(RESERVED_NAMES), list[str]()
        self._hours, self._weight = float(weights.stores.iloc[0]), float(weights.objective.iloc[0])
        electric = network.buses.carrier.str.lower().isin(ELECTRIC)
        self._buses = network.buses.index[electric] if electric.any() else network.buses.index

    def document(self) -> Table:
        self._name_the_rest()
        load_mw = sum((self._series("Load", "p_set", name) for name in self._taken("Load").index), self._steps(0.0))
        tables: Table = {"generators": [], "consumers": [], "stores": [], "entrants": []}
        market: Table = {"load": load_mw, "step_minutes": 60 * self._hours}
        for name, row in self._taken("Generator").iterrows():
            if row.carrier in SHEDDING:
                market["value_of_lost_load"] = float(self._series("Generator", "marginal_cost", name).max())
            else:
                self._add_generator(tables, name, row)
        for name, row in self._taken("StorageUnit").iterrows():
            self._add_store(tables, name, row)
        if "value_of_lost_load" not in market:
            dearest = max((table["variable_cost"].max() for table in tables["generators"]), default=0.0)
            market["value_of_lost_load"] = value = max(10_000.0, 2 * float(dearest))
            self.notices.append(f"The network sheds no load. Here it is lost at {value:,.0f} per MWh.")
        return {"market": market, "regulation": self._regulation(load_mw), **tables}

    def _name_the_rest(self) -> None:
        if len(self._buses) > 1:
            self.notices.append(f"{len(self._buses):,} buses are taken as one zone, with no limit on flows.")
        if self._weight != self._hours:
            self.notices.append(f"The network's objective is {self._weight / self._hours:g} times the costs here.")
        for component in self._network.components:
            if component.name not in (*TAKEN, *NO_ASSETS):
                self._leave_out(component.list_name, component.static.index)

    def _leave_out(self, what: str, names: Any) -> None:
        if len(names):
            self.notices.append(f"Left out, {what}: {_listed(list(names))}.")

    def _taken(self, kind: str) -> Any:
        """The active ones at electric buses. Every attribute that is set and not read is named."""
        component = self._network.components[kind]
        rows, defaults = component.static[component.static.active], component.defaults
        fits = rows.bus.isin(self._buses) & ((rows.sign == defaults.default["sign"]) | rows.carrier.isin(SHEDDING))
        self._leave_out(f"{component.list_name} at other carriers' buses or with a sign", rows.index[~fits])
        rows = rows[fits]
        for key in defaults.index[defaults.status.str.startswith("Input")].difference(list(TAKEN[kind] | LABELS)):
            usual = rows[key].isna() | (rows[key] == defaults.default[key]) if key in rows else True
            varies = rows.index.isin(component.dynamic[key].columns if key in component.dynamic else [])
            self._leave_out(f"{key} of {component.list_name}", rows.index[np.logical_not(usual) | varies])
        if "capital_cost" in rows:
            sunk = rows.index[~rows.p_nom_extendable & (rows.capital_cost != 0)]
            self._leave_out(f"as in PyPSA's objective, capital_cost of {component.list_name} of a given size", sunk)
        return rows

    def _steps(self, value: float) -> Floats:
        return np.full(len(self._network.snapshots), value, float)

    def _series(self, kind: str, key: str, name: str) -> Floats:
        component = self._network.components[kind]
        varying = component.dynamic.get(key, {})
        return varying[name].to_numpy(float) if name in varying else self._steps(component.static.at[name, key])

    def _number(self, kind: str, key: str, name: str) -> float:
        values = self._series(kind, key, name)
        self._leave_out(f"the changes over time in {key}, which counts at its mean", [name] * bool(np.ptp(values)))
        return float(values.mean() if np.ptp(values) else values[0])

    def _opening(self, name: str, row: Any) -> tuple[Table, float | None]:
        """The name and costs, and the MW that stand; None if investors choose."""
        own = str(name)
        while own in self._names:
            own += "_"
        self._names.add(own)
        if not row.p_nom_extendable:
            return {"name": own}, float(row.p_nom)
        years = len(self._network.snapshots) * self._weight / HOURS_PER_YEAR
        table: Table = {"name": own, "fixed_cost_per_mw_year": row.capital_cost / years}
        if row.p_nom_min == row.p_nom_max:
            return table, float(row.p_nom_min)
        return table | {"min_mw": row.p_nom_min} | (
            {} if math.isinf(row.p_nom_max) else {"max_mw": row.p_nom_max}
        ), None

    def _add_generator(self, tables: Table, name: str, row: Any) -> None:
        least, most, cost = (self._series("Generator", key, name) for key in ("p_min_pu", "p_max_pu", "marginal_cost"))
        table, standing_mw = self._opening(name, row)
        if standing_mw is None:
            self._leave_out("p_min_pu of a generator that is extendable", [name] * bool(least.any()))
        elif (least < 0).any():
            self._leave_out("a negative p_max_pu, which forces a purchase", [name] * bool((most < 0).any()))
            buyer = self._opening(f"{name} (buying)", row)[0] if (most > 0).any() else table
            tables["consumers"].append({"name": buyer["name"], "max_mw": standing_mw * (-least).clip(0), "value": cost})
            if buyer is table:
                return
        if standing_mw is not None and (least > 0).any():
            table["must_run_mw"] = standing_mw * least.clip(0)
        emissions = self._network.carriers.co2_emissions.get(row.carrier, 0.0)
        table |= {"variable_cost": cost, "availability": most.clip(0) if np.ptp(most) else max(float(most[0]), 0.0)}
        table["co2_t_per_mwh"] = emissions and emissions / self._number("Generator", "efficiency", name)
        tables["generators"].append(table | ({"invest": True} if standing_mw is None else {"capacity_mw": standing_mw}))

    def _add_store(self, tables: Table, name: str, row: Any) -> None:
        keys = ("p_min_pu", "p_max_pu", "marginal_cost", "standing_loss", "efficiency_store", "efficiency_dispatch")
        least, most, cost, loss, into, out = (self._number("StorageUnit", key, name) for key in keys)
        table, standing_mw = self._opening(name, row)
        table |= {"variable_cost": cost, "self_discharge_per_hour": loss, "discharge_efficiency": out}
        table |= {"charge_efficiency": into or 1.0, "initial_fill": "cyclic" if row.cyclic_state_of_charge else 0.0}
        inflow, held = (self._series("StorageUnit", key, name) for key in ("inflow", "state_of_charge_set"))
        opening_mwh = 0.0 if row.cyclic_state_of_charge else row.state_of_charge_initial / (1 - loss) ** self._hours
        returns = math.isclose(held[-1], opening_mwh)
        self._leave_out("state_of_charge_set", [name] * bool(np.isfinite(held[: -1 if returns else None]).any()))
        if standing_mw is None:
            odd = inflow.any() or opening_mwh or (least, most) != (-1, 1)
            self._leave_out("inflow, opening stock and ratings of an extendable storage unit", [name] * bool(odd))
            tables["entrants"].append(table | {"hours": row.max_hours})
            return
        energy_mwh = standing_mw * row.max_hours
        if opening_mwh and energy_mwh:
            table["initial_fill"] = min(opening_mwh / energy_mwh, 1.0)
            self._leave_out("the freedom to end below the opening stock", [name] * (not returns))
        table |= {"charge_mw": -least * standing_mw * bool(into), "discharge_mw": most * standing_mw}
        tables["stores"].append(table | {"energy_mwh": energy_mwh} | ({"inflow_mw": inflow} if inflow.any() else {}))

    def _regulation(self, load_mw: Floats) -> Table:
        rows = self._network.global_constraints
        caps = (rows.type == "primary_energy") & (rows.carrier_attribute == "co2_emissions") & (rows.sense == "<=")
        self._leave_out("global_constraints", rows.index[~caps])
        load_gwh = float(load_mw.sum() * self._network.snapshot_weightings.generators.iloc[0]) / 1000
        return {"co2_cap_t_per_gwh": float(rows.constant[caps].min()) / load_gwh} if caps.any() and load_gwh else {}
