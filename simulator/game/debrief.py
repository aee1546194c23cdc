"""What the lesson showed: the path against the benchmarks, the predictions against the outcome, and the money."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from simulator.game.records import Entry
from simulator.game.rounds import PREDICTIONS, SCRIPTS, Prediction
from simulator.game.state import Game
from simulator.output.wording import figure


def spread(price: Sequence[float]) -> float:
    return max(price) - min(price)


def standings(game: Game) -> list[dict[str, Any]]:
    last = game.played[-1].plays if game.played else {}
    return [
        {
            "rank": game.ranks[team],
            "name": game.teams[team].name,
            "score": score,
            "mw": last[team].choice.mw if team in last else None,
        }
        for team, score in game.scores.items()
    ]


def path(game: Game) -> list[dict[str, Any]]:
    """A row for each round of leases."""
    return [
        {
            "round": number,
            "kind": game.kind(number),
            "title": SCRIPTS[game.kind(number)].title,
            **entry.model_dump(),
            "spread": spread(game.outcomes[number].price),
            "spread_without": spread(game.outcomes[number].price_without),
        }
        for number, entry in game.entries.items()
    ]


def what_happened(entry: Entry) -> Prediction:
    """The prediction nearest to what became of a first MW's profit."""
    left = entry.profit_per_mw / entry.first_mw_profit if entry.first_mw_profit > 0 else 0.0
    return "rise" if left > 1.1 else "hold" if left > 0.75 else "halve" if left > 0.25 else "vanish"


@lru_cache(maxsize=1)
def debrief(game: Game) -> dict[str, Any]:
    """Needs one round of leases or more."""
    rows, last = path(game), game.entries[max(game.entries)]
    votes = Counter(team.prediction for team in game.players)
    share = (
        f", {last.installed_mw / last.free_entry_mw:.0%} of what free entry would build" if last.free_entry_mw else ""
    )
    held_back = [row for row in rows[:-1] if row["kind"] == "cartel"] or rows[:-1]
    return {
        "finding": f"The market ended with {figure(last.installed_mw)} MW of batteries{share}.",
        "path": rows,
        "predictions": {
            "outcome": f"After its lease, a first MW would have earned {figure(last.first_mw_profit)} a day. "
            f"In the end each MW {'earned' if last.profit_per_mw >= 0 else 'lost'} {figure(abs(last.profit_per_mw))}.",
            "answers": [
                {"key": key, "label": label, "teams": votes[key], "happened": key == what_happened(last)}
                for key, label in PREDICTIONS.items()
            ],
        },
        "money": [*sorted(held_back, key=lambda row: row["battery_gain"])[-1:], rows[-1]],
        "standings": standings(game),
    }
