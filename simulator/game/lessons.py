"""A lesson is its rules, its views and its debrief. Joining, the teacher's controls, saving and export are shared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from scenarios import Scenario
from simulator.game import auction, leasing
from simulator.game.records import Choice, Day, Decision, Outcome, Play, Source, Team
from simulator.game.rounds import Kind, LessonName
from simulator.game.showing import View
from simulator.game.state import Game
from simulator.progress import Progress

FOLDER = Path(__file__).parent

Habit = Callable[[Game, Team], Choice | None]
"""How a scripted team decides, if it does."""


@dataclass(frozen=True, kw_only=True)
class Lesson:
    scenario: Path
    """The built-in one."""
    choose_day: Callable[[Scenario, Progress], tuple[Day, tuple[str, ...]]]
    """With notices, of which the first says which day it is."""
    warm_up: tuple[Kind, ...]
    """Rounds that use all that has to be compiled."""
    prepare: Callable[[Game], object]
    """Works out what is slow in the views of a round."""

    standing: Callable[[Game], Mapping[int, Choice]]
    """What each team plays if it sends nothing."""
    decide: Callable[[Game, Team, Choice, Source], Decision]
    settle: Callable[[Game], Outcome]

    round_view: Callable[[Game], View]
    """What every page is told of a round."""
    phone_view: Callable[[Game, Team], View]
    wall_view: Callable[[Game], View]

    debrief: Callable[[Game], View]
    """Holds `finding`, `path`, `predictions` and `standings`, and for each slide `captions` and `questions`."""
    headings: Mapping[str, str]
    """Of the table of rounds, by the key in `path`."""
    columns: Callable[[Game], Sequence[str]]
    """Of results.csv, which `row` fills."""
    row: Callable[[Game, Outcome, Play], View]

    classes: Mapping[str, Habit]
    """The unruly classes of a rehearsal."""
    judge: Callable[[Game], tuple[View, str | None]]
    """How a rehearsed class ended, and a warning if its lesson did not land."""


LESSONS: dict[LessonName, Lesson] = {
    "storage": Lesson(
        scenario=FOLDER / "leasing" / "classroom.toml",
        choose_day=leasing.day_choice.choose_day,
        warm_up=("practice", "entry"),
        prepare=leasing.rules.prepare,
        standing=leasing.rules.standing,
        decide=leasing.rules.decide,
        settle=leasing.settling.settle,
        round_view=leasing.views.round_view,
        phone_view=leasing.views.phone_view,
        wall_view=leasing.views.wall_view,
        debrief=leasing.debrief.debrief,
        headings=leasing.debrief.HEADINGS,
        columns=lambda game: leasing.debrief.COLUMNS,
        row=leasing.debrief.row,
        classes=leasing.classes.CLASSES,
        judge=leasing.classes.judge,
    ),
    "auction": Lesson(
        scenario=FOLDER / "auction" / "plants.toml",
        choose_day=auction.market.choose_day,
        warm_up=("batteries",),
        prepare=auction.rules.day_of,
        standing=auction.rules.standing,
        decide=auction.rules.decide,
        settle=auction.rules.settle,
        round_view=auction.views.round_view,
        phone_view=lambda game, team: {},
        wall_view=auction.views.wall_view,
        debrief=auction.debrief.debrief,
        headings=auction.debrief.HEADINGS,
        columns=auction.debrief.columns,
        row=auction.debrief.row,
        classes=auction.classes.CLASSES,
        judge=auction.classes.judge,
    ),
}


def lesson_of(game: Game) -> Lesson:
    return LESSONS[game.setup.recipe.lesson]


@lru_cache(maxsize=1)
def debrief(game: Game) -> View:
    """Needs one round or more that is no practice."""
    return lesson_of(game).debrief(game)
