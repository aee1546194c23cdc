"""What a store does with its inflow: keeps it, sells it or spills it."""

from dataclasses import replace

import numpy as np

from markets.assets import Floats, Store
from markets.schedule import StorePlan


def spill_mw(store: Store, plan: StorePlan, step_hours: float, carried_mwh: Floats | None = None) -> Floats:
    """The inflow that the plan's stock does not account for. Each step opens with `carried_mwh`, or the last stock."""
    if store.inflow_mw is None:
        return np.zeros(len(plan.stock_mwh))
    if carried_mwh is None:
        carried_mwh = np.append(plan.initial_stock_mwh, plan.stock_mwh[:-1])
    gain_mw = (plan.stock_mwh - store.retention(step_hours) * carried_mwh) / step_hours
    spilled_mw = store.inflow_mw + store.stored_mw(plan.charge_mw, plan.discharge_mw) - gain_mw
    dust_mw = 1e-11 * (store.energy_mwh / step_hours + store.discharge_mw)
    return np.where(spilled_mw > dust_mw, np.minimum(spilled_mw, store.inflow_mw), 0.0)


def spilling_late(store: Store, plan: StorePlan, step_hours: float) -> StorePlan:
    """The same trades, with no water let go before it must be. A solver is indifferent where water is worth nothing."""
    if plan.service_mw or not spill_mw(store, plan, step_hours).any():  # a service may need the room
        return plan
    retention = max(store.retention(step_hours), 1e-30)
    traded_mwh = store.stored_mw(plan.charge_mw, plan.discharge_mw) * step_hours
    ceilings_mwh = [plan.initial_stock_mwh if store.cyclic else store.energy_mwh]
    for later_mwh in traded_mwh[:0:-1].tolist():  # leave room for what is pumped later
        ceilings_mwh.append(min((ceilings_mwh[-1] - later_mwh) / retention, store.energy_mwh))
    stocks_mwh = [plan.initial_stock_mwh]
    for gain_mwh in (traded_mwh + store.inflow_mwh(len(traded_mwh), step_hours)).tolist():
        stocks_mwh.append(max(min(retention * stocks_mwh[-1] + gain_mwh, ceilings_mwh.pop()), 0.0))
    return replace(plan, stock_mwh=np.maximum(stocks_mwh[1:], plan.stock_mwh))
