"""The agents as charts show them: a few groups, each with one colour throughout the report."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simulator.output.charts import colours

MOST_GENERATORS = 9
MOST_STORES = 4


class Group(NamedTuple):
    label: str
    members: Sequence[str]
    colour: str

    def total(self, values: Mapping[str, float]) -> float:
        return sum(values.get(name, 0.0) for name in self.members)


@dataclass(frozen=True)
class Cast:
    generators: Sequence[Group]
    stores: Sequence[Group]

    @property
    def groups(self) -> list[Group]:
        return [*self.generators, *self.stores]

    def colour(self, name: str) -> str:
        return next((group.colour for group in self.groups if name in group.members), colours.OTHERS)


def cast_of(generators: Mapping[str, float], stores: Mapping[str, float]) -> Cast:
    """Both map names to sizes. Where there are too many, they merge by technology, and then the smallest merge."""
    kinds = (_merged(generators, MOST_GENERATORS, "generators"), _merged(stores, MOST_STORES, "stores"))
    leaders = ([members[0] for _, members in named] for named, _ in kinds)
    colour = colours.assign(*leaders)
    spare = next((c for c in (*colours.STORES, *colours.PALETTE) if c not in colour.values()), colours.OTHERS)
    groups = [
        [Group(label, members, colour[members[0]]) for label, members in named]
        + [Group(label, members, rest_colour) for label, members in rest]
        for (named, rest), rest_colour in zip(kinds, (colours.OTHERS, spare), strict=True)
    ]
    return Cast(*groups)


_Named = list[tuple[str, list[str]]]


def _merged(sizes: Mapping[str, float], most: int, plural: str) -> tuple[_Named, _Named]:
    """The groups that keep a name, and that of the rest if there is one. A group lists its largest member first."""
    if len(sizes) <= most:  # in the file's order, so that other settings give the same colours
        return [(name, [name]) for name in sizes], []
    ranked = sorted(sizes, key=lambda name: -sizes[name])
    families = defaultdict(list)
    for name in ranked:
        family = colours.family(name)
        families[(family, None) if family and family != "storage" else (None, name)].append(name)
    groups = [
        (members[0] if len(members) == 1 else f"{family} ({len(members):,} {plural})", members)
        for (family, _), members in families.items()
    ]
    groups.sort(key=lambda group: -sum(sizes[name] for name in group[1]))
    if len(groups) <= most:
        return groups, []
    rest = [name for _, members in groups[most - 1 :] for name in members]
    return groups[: most - 1], [(f"{len(rest):,} other {plural}", rest)]
