"""The answer of a run with a range, in no more digits than the range supports."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from simulator.jobs.run.findings.status import APPROXIMATE
from simulator.output.wording import figure, money

Summary = dict[str, Any]


def rounded(value: float, ends: Sequence[float]) -> tuple[float, float, float]:
    """The value to the first digit of half the range, and the ends rounded outwards. None of them turns into zero."""
    half = (ends[1] - ends[0]) / 2
    if half <= 1e-6 * abs(value):
        return value, value, value

    def to_unit(amount: float, way: Callable[[float], int]) -> float:
        unit = 10.0 ** math.floor(math.log10(min(half, abs(amount) or half)))
        return way(amount / unit) * unit

    return to_unit(value, round), to_unit(ends[0], math.floor), to_unit(ends[1], math.ceil)


def entry_words(summary: Summary) -> tuple[str, str]:
    """The storage that enters, and its range."""
    entered = summary["entry"]["technologies"]
    power_mw = sum(entry["power_mw"] for name, entry in entered.items() if summary["agents"][name]["kind"] == "store")
    about, low, high = map(figure, rounded(power_mw, summary["range"]["power_mw"]))
    return f"{about} MW", f"{low} to {high} MW"


def gain_words(summary: Summary) -> tuple[str, str]:
    """The consumers' gain, and its range."""
    about, low, high = (_sum(x, True) for x in rounded(summary["welfare"]["consumers"], summary["range"]["consumers"]))
    return about, f"{low} to {high}"


def finding(summary: Summary, plain: str) -> str:
    """`plain` is the sentence of a run with no range, which stands where that has nothing to round."""
    low_mw, high_mw = summary["range"]["power_mw"]
    if low_mw == high_mw:
        return plain + _consumers(summary)
    about, span = entry_words(summary)
    was, now = (figure(float(f"{case['price']['mean_daily_spread']:.2g}")) for case in (summary["before"], summary))
    if about == "0 MW" or "market_power" in summary:
        opening = f"{plain} Other fits of the curve give {span}."
    elif summary["status"] == APPROXIMATE:
        return (
            f"Approximate, for the reasons in the notices: about {about} of storage enters ({span}, by the fit alone)."
        )
    else:
        effect = f"it takes the mean daily price spread from about {was} to {now} per MWh"
        opening = f"About {about} of storage enters ({span}); {effect}."
    return opening + _consumers(summary)


def _consumers(summary: Summary) -> str:
    low, high = summary["range"]["consumers"]
    if low == high or summary["status"] == APPROXIMATE:
        return ""
    if low < 0 < high:
        return f" Whether consumers gain or lose is in doubt ({gain_words(summary)[1]})."
    about, *ends = (abs(amount) for amount in rounded(summary["welfare"]["consumers"], (low, high)))
    span = " to ".join(map(_sum, sorted(ends)))
    return f" Consumers {'gain' if high > 0 else 'lose'} about {_sum(about)} ({span})." if about else ""


def _sum(amount: float, signed: bool = False) -> str:
    number, space, word = money(amount, signed).partition(" ")
    return (number.rstrip("0").rstrip(".") if word else number) + space + word
