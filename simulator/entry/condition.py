"""The condition of free entry, and how far a market is from it."""

from collections.abc import Mapping, Sequence

from agents import Investor
from simulator.entry.blend import Blend
from simulator.output.wording import figure, percent, some_of

TOLERANCE = 0.02
"""What an investor may still gain in an equilibrium, as a share of its fixed cost."""


def gain_left(investor: Investor, capacity_mw: float, net_profit: float, may_exit: bool = True) -> float:
    """The gain from one MW more or less, as a share of its fixed cost."""
    if investor.technology.investment.binding_limit(capacity_mw, net_profit):
        return 0.0
    loss = -net_profit if may_exit and capacity_mw > 0 else 0.0
    return max(net_profit, loss, 0.0) / investor.yardstick


def gains_left(investors: Sequence[Investor], blend: Blend, may_exit: bool = True) -> dict[str, float]:
    return {i.name: gain_left(i, blend.capacity_mw(i.name), blend.mean(i.observe), may_exit) for i in investors}


def doubts(investors: Sequence[Investor], blend: Blend, gains: Mapping[str, float]) -> list[str]:
    """Names the technologies that are too far from zero profit, the worst first."""
    missed = []
    for investor in sorted(investors, key=lambda investor: -gains[investor.name]):
        if gains[investor.name] > TOLERANCE:
            net = blend.mean(investor.observe)
            share = f"{percent(gains[investor.name])} of its fixed cost"
            missed.append(f"{investor.name} {'earns' if net > 0 else 'loses'} {figure(abs(net))} ({share})")
    return [f"Entry did not reach zero profit. Per MW-year, net: {some_of(missed, 3)}."] if missed else []


def owners_doubts(gain: float) -> list[str]:
    doubt = f"The owners did not settle: with another capacity, one would gain {percent(gain)} of its fixed cost."
    return [doubt] if gain > TOLERANCE else []
