"""What the views and debriefs of every lesson are made of."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from simulator.game.rounds import Prediction
from simulator.game.state import Game
from simulator.output.wording import counted, figure

View = dict[str, Any]


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def spread(price: Sequence[float]) -> float:
    return max(price) - min(price)


def amount(game: Game, value: float) -> str:
    """A sum of money, with its currency where the scenario names one."""
    return f"{figure(value).replace('-', '−')} {game.setup.day.currency or ''}".rstrip()


def earned(game: Game, profit: float) -> str:
    return f"{'earned' if profit >= 0 else 'lost'} {amount(game, abs(profit))}"


def answers(game: Game, right: Prediction) -> list[View]:
    votes = Counter(team.prediction for team in game.players)
    return [
        {"key": key, "label": label, "teams": votes[key], "happened": key == right}
        for key, label in game.syllabus.predictions.items()
    ]


def standings(game: Game) -> list[View]:
    last = game.played[-1].plays if game.played else {}
    return [
        {
            "rank": rank,
            "name": game.teams[team].name,
            "score": game.scores[team],
            "credit": game.credits[team],
            "mw": last[team].choice.mw if team in last else None,
        }
        for team, rank in game.ranks.items()
    ]


def standings_caption(game: Game) -> list[str]:
    first = [team for team, rank in game.ranks.items() if rank == 1]
    if not first:
        return ["No team is left to rank."]
    who = f"{game.teams[first[0]].name} came first" if len(first) == 1 else f"{len(first)} teams share first place"
    caption = [f"{who}, with {amount(game, game.scores[first[0]])}."]
    if late := sum(credit != 0 for credit in game.credits.values()):
        caption.append(f"For missed rounds, {counted(late, 'team')} got the class's mean profit.")
    return caption + (["Bots are not ranked."] if len(game.ranks) < len(game.players) else [])
