"""One figure of a paper, beside ours."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from itertools import pairwise
from typing import NamedTuple

from simulator.output.wording import figure

NOISE = 1e-9
UNKNOWN = "Unexplained."
MODELLED, ARITHMETIC, SERIES = "modelled", "arithmetic", "series"
KINDS = {
    MODELLED: "from our models",
    ARITHMETIC: "of arithmetic on printed numbers",
    SERIES: "about your series",
}


class Reason(NamedTuple):
    """Why a figure may differ, and by how much: `within` in its own unit, plus a `share` of the printed one."""

    text: str = ""
    within: float = 0.0
    share: float = 0.0
    corrected: float | None = None
    """What a misprint should read. The reason then covers only figures that round to this."""


NONE = Reason()


@dataclass(frozen=True)
class Figure:
    source: str
    """Where in the paper."""
    label: str
    printed: str
    ours: str
    agrees: bool
    reason: str = ""
    """Why the two differ, if they do."""
    paper_value: float | None = None
    our_value: float | None = None
    difference_text: str = ""
    kind: str = MODELLED
    reason_covers: str = ""
    """As in "±5", or "=26.52" for a misprint."""
    unexplained: bool = False

    @property
    def difference(self) -> float | None:
        return None if self.our_value is None or self.paper_value is None else self.our_value - self.paper_value


def number(source: str, label: str, printed: str, ours: float | None, reason: Reason = NONE) -> Figure:
    """`printed` is a number or a range, as in "7 to 11". Ours agrees if it rounds to that, or lies within it."""
    if ours is None or not math.isfinite(ours):
        return Figure(source, label, printed, "undefined", False, UNKNOWN, unexplained=True)
    ends = [float(end.replace(",", "")) for end in printed.split(" to ")]
    decimals = len(printed.rpartition(" ")[2].partition(".")[2])
    nearest, rounding = min(max(ours, ends[0]), ends[-1]), 0.5 * 10**-decimals + NOISE
    agrees = bool(abs(ours - nearest) <= rounding)
    shown = decimals + (abs(ours) < 1000 and round(ours - nearest, decimals + 1) != 0)
    text, difference = (round(value, shown) + 0.0 for value in (ours, ours - nearest))
    spelled = f"{difference:+,.{shown}f}" if difference else "0"
    found = Figure(source, label, printed, f"{text:,.{shown}f}", agrees, "", nearest, float(ours), spelled)
    if reason.corrected is not None:
        return _judged(
            found, reason.text, f"={reason.corrected:,.{decimals}f}", abs(ours - reason.corrected) <= rounding
        )
    size = reason.within + reason.share * abs(nearest)
    return _judged(found, reason.text, f"±{figure(size)}" if size else "", abs(ours - nearest) <= size + NOISE)


def numbers(source: str, label: str, printed: str, ours: Iterable[float], reason: Reason = NONE) -> Figure:
    """A list such as a capacity mix, as in "30/5/15". It is judged by its worst member."""
    parts = [number(source, label, *pair, reason) for pair in zip(printed.split("/"), ours, strict=True)]
    worst = max(parts, key=lambda part: (part.unexplained, not part.agrees, abs(part.difference or 0.0)))
    text = "/".join(part.ours if part.our_value is None else f"{round(part.our_value, 1) + 0.0:g}" for part in parts)
    return replace(worst, printed=printed, ours=text)


def claim(source: str, label: str, holds: bool, evidence: str = "", reason: str = "", shown: bool = False) -> Figure:
    """Something that the paper says in words. It has no size, so a reason counts only if it was `shown` to hold."""
    ours = ("yes" if holds else "no") + (f" ({evidence})" if evidence else "")
    return _judged(Figure(source, label, "yes", ours, bool(holds)), reason, "", shown)


def _judged(found: Figure, reason: str, covers: str, is_covered: bool) -> Figure:
    if found.agrees:
        return found
    if is_covered:
        return replace(found, reason=reason, reason_covers=covers)
    return replace(found, reason=f"{UNKNOWN} {reason}".strip(), reason_covers=covers, unexplained=True)


def arithmetic(figures: Callable[..., Iterable[Figure]]) -> Callable[..., Iterator[Figure]]:
    """Marks figures that are formulas on the paper's own numbers. They test the paper, and no model of ours."""

    @wraps(figures)
    def marked(*arguments: object) -> Iterator[Figure]:
        return (replace(each, kind=ARITHMETIC) for each in figures(*arguments))

    return marked


def of_series(source: str, label: str, printed: str, ours: Iterable[float]) -> Figure:
    """Sets the user's series beside the paper's."""
    near = Reason("Your series is not the paper's.", within=0.1 * max(map(float, printed.split("/"))))
    return replace(numbers(source, label, printed, ours, near), kind=SERIES)


def never_rises(values: Iterable[float]) -> bool:
    return all(later <= earlier + NOISE * max(abs(earlier), 1.0) for earlier, later in pairwise(values))


def falls(values: Sequence[float]) -> bool:
    return never_rises(values) and not never_rises((values[-1], values[0]))
