"""Each lesson's kinds of round, and what the class is told about them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, cast

from markets.errors import InputError, suggest

LessonName = Literal["storage", "auction"]
Rules = Literal["steady", "cobweb"]
Shock = Literal["solar", "gas", "batteries", "peak", "co2"]
Kind = Literal["practice", "entry", "cartel", "entrants", "offer", Shock]
Prediction = Literal["rise", "hold", "halve", "vanish", "own", "cheapest", "mean", "dearest"]

MAX_ROUNDS, SLIDES = 40, 4


class Script(NamedTuple):
    title: str
    brief: str
    question: str
    """For the teacher to ask at its result."""
    seconds: int = 75


class Syllabus(NamedTuple):
    title: str
    invitation: str
    rounds: str
    """The usual ones, as `--rounds` takes them."""
    scripts: Mapping[Kind, Script]
    plain: Kind
    """The round in which nothing new happens."""
    shocks: tuple[Shock, ...]
    question: str
    predictions: Mapping[Prediction, str]
    slides: tuple[str, ...]


STORAGE = Syllabus(
    title="The battery game",
    invitation="Pick a team name, then predict what will happen to battery profits.",
    rounds="practice,practice,entry,entry,entry,entry,solar,gas,batteries,cartel,entrants,entry",
    scripts={
        "practice": Script(
            "Practice day",
            "Run one small battery. Choose when it buys and when it sells.",
            "Where does a battery's money come from?",
            120,
        ),
        "entry": Script(
            "Lease batteries",
            "Choose your MW. They buy low and sell high by themselves.",
            "What do the others' batteries do to yours?",
            90,
        ),
        "solar": Script(
            "More solar",
            "New solar farms flood the middle of the day with cheap power.",
            "Why does cheap power at noon help a battery?",
        ),
        "gas": Script(
            "Dearer gas",
            "Gas costs 30% more, and gas sets the price in the dearest hours.",
            "A battery burns no gas. Why does its profit move?",
        ),
        "batteries": Script(
            "Cheaper batteries", "A new factory cuts the lease by 30%.", "Who keeps the gain from cheaper batteries?"
        ),
        "cartel": Script(
            "The cartel",
            "Agree to hold back, if you like. Leases are sealed.",
            "What did you promise, and what did you send?",
            180,
        ),
        "entrants": Script(
            "Outsiders arrive",
            "Bots that promised nothing take what profit you leave.",
            "What would keep outsiders out?",
        ),
    },
    plain="entry",
    shocks=("solar", "gas", "batteries"),
    question="As the class builds more batteries, the profit of each MW will…",
    predictions={
        "rise": "Rise",
        "hold": "Stay about the same",
        "halve": "Fall by about half",
        "vanish": "Fall to about nothing",
    },
    slides=("The path of the class", "What you predicted", "Where the money went", "Final standings"),
)
AUCTION = Syllabus(
    title="The auction game",
    invitation="Pick a team name, then predict what a power plant is paid.",
    rounds="offer,offer,peak,offer,co2,solar,batteries",
    scripts={
        "offer": Script(
            "Offer your plants",
            "Name a price for each. Every hour, the cheapest offers run.",
            "Whose offer set the price? What does an offer above cost win, and what does it risk?",
            120,
        ),
        "peak": Script(
            "A tight peak",
            "At the peak almost every plant is needed. What is yours worth?",
            "Could one team alone move the price at the peak? Who gains if it does?",
            120,
        ),
        "co2": Script(
            "A price on CO2",
            "Every tonne must now be paid for, so check your costs.",
            "Did any plants change places? Who pays for the CO2?",
            90,
        ),
        "solar": Script(
            "More solar",
            "New solar farms offer their power for nothing.",
            "Which hours does solar change, and which does it leave?",
            90,
        ),
        "batteries": Script(
            "Batteries arrive",
            "They buy in the cheap hours and sell in the dear ones.",
            "Does the market still need your dearest plant?",
            90,
        ),
    },
    plain="offer",
    shocks=("peak", "co2", "solar", "batteries"),
    question="Plants offer different prices. Each plant that runs is paid…",
    predictions={
        "own": "Its own offer",
        "cheapest": "The cheapest offer",
        "mean": "The average offer",
        "dearest": "The dearest offer needed",
    },
    slides=("Prices, round by round", "What you predicted", "Profit at the peak", "Final standings"),
)
SYLLABUSES: dict[LessonName, Syllabus] = {"storage": STORAGE, "auction": AUCTION}


def parse_rounds(text: str | None, lesson: LessonName = "storage") -> tuple[Kind, ...]:
    """The rounds of a lesson, from their names with commas between. None gives its usual ones."""
    syllabus = SYLLABUSES[lesson]
    names = [name.strip().lower() for name in (syllabus.rounds if text is None else text).split(",") if name.strip()]
    if len(names) > MAX_ROUNDS:
        raise InputError(f"--rounds: {len(names):,} rounds are past the limit of {MAX_ROUNDS}.")
    for name in names:
        if name not in syllabus.scripts:
            others = [f" It belongs to --lesson {other}." for other, its in SYLLABUSES.items() if name in its.scripts]
            hint = others[0] if others else suggest(name, syllabus.scripts)
            raise InputError(f"--rounds: there is no round {name[:40]!r} in the {lesson} lesson.{hint}")
        if name in syllabus.shocks and names.count(name) > 1:
            raise InputError(
                f"--rounds: the shock {name!r} lasts, so it can come only once. Follow it with {syllabus.plain!r}."
            )
    if set(names) <= {"practice"}:
        verb = "lease" if lesson == "storage" else "offer"
        raise InputError(f"--rounds: needs a round in which teams {verb}, such as {syllabus.plain!r}.")
    return cast(tuple[Kind, ...], tuple(names))
