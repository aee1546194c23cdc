"""The tables of `markov`. Hours are local standard time, seasons count from 1, and a stock opens its hour."""

import numpy as np
import pandas as pd

from markets.assets import Floats
from markets.solvers.chain import History, rounded
from markets.solvers.markov_mix.policy import Operation
from simulator.jobs.markov.cases import Case

FINE_STEPS = 10
"""Loads off the grid are drawn to this fraction of a step."""


def tables(
    operation: Operation, cases: dict[str, Case], data: History | None, quantile: float
) -> dict[str, pd.DataFrame]:
    policy = _policy(operation)
    rows = [{"case": name, **case.as_dict()} for name, case in cases.items()]
    mix = [(name, *entry) for name, case in cases.items() for entry in case.capacity_mw.items()]
    return {
        "cases": pd.DataFrame(rows).drop(columns="capacity_mw").astype({"storage_value_standard_error": float}),
        "mix": pd.DataFrame(mix, columns=["case", "generator", "capacity_mw"]),
        "policy": policy,
        "stock": policy.groupby(["season", "hour", "stock_mwh"], as_index=False)["probability"].sum(),
        "thresholds": _thresholds(operation, policy, quantile),
        "duration": _duration(operation, data),
    }


def _policy(operation: Operation) -> pd.DataFrame:
    """A row for every stock at each load level that occurs in the long run."""
    model = operation.model
    occurs = np.array([regime.chance > 0 for regime in model.regimes])
    state = regime, period, level, stock = np.nonzero(np.broadcast_to(occurs[..., None], operation.flow_mw.shape))
    lost_mw = operation.lost_load_mw[state]
    return pd.DataFrame(
        {
            "season": np.array([regime.season + 1 for regime in model.regimes])[regime],
            "hour": period,
            "load_mw": model.chain.levels_mw[level],
            "stock_mwh": model.stock_mwh[stock],
            "store_mw": 0.0 - operation.flow_mw[state],
            "generation_mw": np.maximum(operation.net_load_mw[state] - lost_mw, 0.0),
            "lost_load_mw": lost_mw,
            "reserve_value": np.round(operation.reserve_value[state], 6),
            "probability": operation.probability[state],
        }
    )


def _thresholds(operation: Operation, policy: pd.DataFrame, quantile: float) -> pd.DataFrame:
    columns = ["stock_mwh", "load_mw", "store_mw", "generation_mw"]
    hours = [policy["season"], policy["hour"]]
    totals = policy[columns].mul(policy["probability"], axis=0).groupby(hours).sum()
    table = totals.div(policy["probability"].groupby(hours).sum(), axis=0).add_prefix("mean_")
    _, first_of_season = np.unique([regime.season for regime in operation.model.regimes], return_index=True)
    table.insert(0, "threshold_mwh", operation.threshold_mwh(quantile)[first_of_season].ravel())
    return table.reset_index()


def _duration(operation: Operation, data: History | None) -> pd.DataFrame:
    model, fine_mw = operation.model, operation.model.step_mw / FINE_STEPS
    curves = [_curve("chain", model.chain.levels_mw, model.load_chance)]
    if data is not None:
        steps = len(data.load_mw)
        curves.insert(0, _curve("data", rounded(data.load_mw, fine_mw), np.full(steps, 1 / steps)))
    if model.cells:
        curves.append(_curve("with_store", rounded(operation.net_load_mw, fine_mw), operation.probability))
    return pd.concat(curves, ignore_index=True)


def _curve(name: str, load_mw: Floats, probability: Floats) -> pd.DataFrame:
    share = pd.Series(probability.ravel()).groupby(load_mw.ravel()).sum()[::-1]
    share = share[share > 1e-12]
    above = np.minimum(share.cumsum().to_numpy(), 1.0)
    return pd.DataFrame({"curve": name, "load_mw": share.index, "share_at_or_above": above})
