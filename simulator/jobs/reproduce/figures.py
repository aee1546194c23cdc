"""One figure of a paper, beside ours."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

NOISE = 1e-9
UNKNOWN = "Not known."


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
    """For a range, its point nearest to ours."""
    our_value: float | None = None
    difference_text: str = ""

    @property
    def difference(self) -> float | None:
        return None if self.our_value is None or self.paper_value is None else self.our_value - self.paper_value


def number(source: str, label: str, printed: str, ours: float | None, reason: str = "") -> Figure:
    """`printed` is a number or a range, as in "7 to 11". Ours agrees if it rounds to that, or lies within it."""
    if ours is None or not math.isfinite(ours):
        return Figure(source, label, printed, "undefined", False, reason)
    ends = [float(end.replace(",", "")) for end in printed.split(" to ")]
    decimals = len(printed.rpartition(" ")[2].partition(".")[2])
    nearest = min(max(ours, ends[0]), ends[-1])
    agrees = bool(abs(ours - nearest) <= 0.5 * 10**-decimals + NOISE)
    shown = decimals + (abs(ours) < 1000 and round(ours - nearest, decimals + 1) != 0)
    text, difference = (round(value, shown) + 0.0 for value in (ours, ours - nearest))
    spelled = f"{difference:+,.{shown}f}" if difference else "0"
    return Figure(source, label, printed, f"{text:,.{shown}f}", agrees, reason, nearest, float(ours), spelled)


def numbers(source: str, label: str, printed: str, ours: Iterable[float], reason: str = "") -> Figure:
    """A list such as a capacity mix, as in "30/5/15". Its difference is the largest of its members'."""
    parts = [number(source, label, *pair) for pair in zip(printed.split("/"), ours, strict=True)]
    widest = max(parts, key=lambda part: abs(part.difference or 0.0))
    text = "/".join(f"{round(part.our_value or 0.0, 1) + 0.0:g}" for part in parts)
    return replace(widest, printed=printed, ours=text, agrees=all(part.agrees for part in parts), reason=reason)


def claim(source: str, label: str, holds: bool, evidence: str = "", reason: str = "") -> Figure:
    """Something that the paper says in words."""
    ours = ("yes" if holds else "no") + (f" ({evidence})" if evidence else "")
    return Figure(source, label, "yes", ours, bool(holds), reason)


def explained(figures: Iterable[Figure], fallback: str = UNKNOWN) -> Iterator[Figure]:
    """Every difference has a reason, its own or else the fallback, and no agreement has one."""
    return (replace(figure, reason="" if figure.agrees else figure.reason or fallback) for figure in figures)


def never_rises(values: Iterable[float]) -> bool:
    return all(later <= earlier + NOISE * max(abs(earlier), 1.0) for earlier, later in pairwise(values))
