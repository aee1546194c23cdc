"""The kinds of round, and what the class is told about each."""

from typing import Literal, NamedTuple, cast, get_args

from markets.errors import InputError, suggest

Shock = Literal["solar", "gas", "batteries"]
Kind = Literal["practice", "entry", "solar", "gas", "batteries", "cartel", "entrants"]
Prediction = Literal["rise", "hold", "halve", "vanish"]

SHOCKS: tuple[Shock, ...] = get_args(Shock)
LESSON = "practice,practice,entry,entry,entry,entry,solar,gas,batteries,cartel,entrants,entry"
MAX_ROUNDS = 40


class Script(NamedTuple):
    title: str
    brief: str
    seconds: int = 75


SCRIPTS: dict[Kind, Script] = {
    "practice": Script("Practice day", "Run one small battery. Choose when it buys and when it sells.", 120),
    "entry": Script("Lease batteries", "Lease as many MW as you like. They buy low and sell high by themselves.", 90),
    "solar": Script("More solar", "New solar farms flood the middle of the day with cheap power."),
    "gas": Script("Dearer gas", "Gas costs 30% more, and gas sets the price in the dearest hours."),
    "batteries": Script("Cheaper batteries", "A new factory cuts the lease by 30%."),
    "cartel": Script("The cartel", "Talk to each other. You may agree to hold back, but no promise binds.", 180),
    "entrants": Script("Outsiders arrive", "Bots have seen your profits. They have promised nothing."),
}

QUESTION = "As the class builds more batteries, the profit of each MW will…"
PREDICTIONS: dict[Prediction, str] = {
    "rise": "Rise",
    "hold": "Stay about the same",
    "halve": "Fall by about half",
    "vanish": "Fall to about nothing",
}
SLIDES = ("The path of the class", "What you predicted", "Where the money went", "Final standings")


def parse_rounds(text: str) -> tuple[Kind, ...]:
    """The rounds of a lesson, from their names with commas between."""
    names = [name.strip().lower() for name in text.split(",") if name.strip()]
    if len(names) > MAX_ROUNDS:
        raise InputError(f"--rounds: {len(names):,} rounds are past the limit of {MAX_ROUNDS}.")
    for name in names:
        if name not in SCRIPTS:
            raise InputError(f"--rounds: there is no round {name[:40]!r}.{suggest(name, SCRIPTS)}")
        if name in SHOCKS and names.count(name) > 1:
            raise InputError(f"--rounds: the shock {name!r} lasts, so it can come only once. Follow it with 'entry'.")
    if set(names) <= {"practice"}:
        raise InputError("--rounds: needs a round in which teams lease, as in practice,entry,entry.")
    return cast(tuple[Kind, ...], tuple(names))
