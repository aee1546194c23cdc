"""The pages, and what a teacher takes home: every decision as CSV, and the debrief as one HTML file."""

from pathlib import Path

import jinja2
import pandas as pd

from simulator.game.debrief import debrief
from simulator.game.refusal import Refusal
from simulator.game.roster import MAX_NAME_LENGTH
from simulator.game.rounds import PREDICTIONS, QUESTION, SLIDES
from simulator.game.state import Game
from simulator.output.wording import figure

FOLDER = Path(__file__).parent
COLUMNS = (
    *("round", "kind", "team", "prediction", "decided_by", "buy_below", "sell_above", "leased_mw"),
    *("profit", "expected_profit", "best_profit", "best_mw", "lease_per_mw", "installed_mw", "profit_per_mw"),
    *("monopoly_mw", "cournot_mw", "free_entry_mw"),
)

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER / "templates"), autoescape=True, undefined=jinja2.StrictUndefined
)
_templates.filters["figure"] = figure
_templates.globals.update(question=QUESTION, predictions=PREDICTIONS, slides=SLIDES, max_name_length=MAX_NAME_LENGTH)
_templates.globals["static"] = lambda name: (FOLDER / "static" / name).read_text(encoding="utf-8")


def page(name: str) -> str:
    return _templates.get_template(f"{name}.html").render()


def results(game: Game) -> pd.DataFrame:
    """A row for each team in each round that was played."""
    rows = [
        {
            "round": outcome.round,
            "kind": game.kind(outcome.round),
            "team": game.teams[team].name,
            "prediction": game.teams[team].prediction,
            "decided_by": play.source,
            "leased_mw": play.choice.mw,
            **play.choice.model_dump(),
            **play.model_dump(),
            **(outcome.entry.model_dump() if outcome.entry else {}),
        }
        for outcome in game.played
        for team, play in outcome.plays.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def debrief_html(game: Game) -> str:
    """It holds its own styles, scripts and figures, and no key of the game."""
    if not game.entries:
        raise Refusal("The debrief needs at least one round of leases.")
    return _templates.get_template("debrief.html").render(debrief=debrief(game), market=game.setup.name)
