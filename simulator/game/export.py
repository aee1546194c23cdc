"""The pages, and what a teacher takes home: every decision as CSV, and the debrief as one HTML file."""

from pathlib import Path

import jinja2
import pandas as pd

from simulator.game.lessons import debrief, lesson_of
from simulator.game.phases import require_debrief
from simulator.game.roster import MAX_NAME_LENGTH
from simulator.game.rounds import SYLLABUSES, LessonName
from simulator.game.state import Game
from simulator.output.wording import figure

FOLDER = Path(__file__).parent

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER / "templates"), autoescape=True, undefined=jinja2.StrictUndefined
)
_templates.filters["figure"] = figure
_templates.globals.update(max_name_length=MAX_NAME_LENGTH)
_templates.globals["static"] = lambda name: (FOLDER / "static" / name).read_text(encoding="utf-8")


def page(name: str, lesson: LessonName, **content: object) -> str:
    return _templates.get_template(f"{name}.html").render(lesson=lesson, syllabus=SYLLABUSES[lesson], **content)


def results(game: Game) -> pd.DataFrame:
    """A row for each team in each round that was played."""
    lesson = lesson_of(game)
    rows = [
        {
            "round": outcome.round,
            "kind": game.kind(outcome.round),
            "team": game.teams[team].name,
            "prediction": game.teams[team].prediction,
            "decided_by": play.source,
            **lesson.row(game, outcome, play),
        }
        for outcome in game.played
        for team, play in outcome.plays.items()
    ]
    return pd.DataFrame(rows, columns=["round", "kind", "team", "prediction", "decided_by", *lesson.columns(game)])


def debrief_html(game: Game) -> str:
    """It holds its own styles, scripts and figures, and no key of the game."""
    require_debrief(game)
    setup, headings = game.setup, lesson_of(game).headings
    return page(
        "debrief", setup.recipe.lesson, debrief=debrief(game), market=setup.name, day=setup.day, columns=headings
    )
