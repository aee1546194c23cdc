"""What the storage lesson showed. Every caption is put together from this class's figures."""

from itertools import pairwise

from simulator.game.leasing.economy import economy_of, gains
from simulator.game.leasing.views import cartel
from simulator.game.records import Outcome, Play
from simulator.game.showing import View, amount, answers, earned, rounded, spread, standings, standings_caption
from simulator.game.state import Game
from simulator.output.wording import counted, figure

HEADINGS = {
    "lease_per_mw": "Lease per MW",
    "installed_mw": "Leased MW",
    "monopoly_mw": "Monopoly",
    "cournot_mw": "Cournot",
    "free_entry_mw": "Free entry",
    "profit_per_mw": "Profit per MW",
    "spread": "Spread",
    "spread_without": "With no batteries",
}
COLUMNS = (
    *("buy_below", "sell_above", "leased_mw", "profit", "expected_profit", "best_profit", "best_mw", "lease_per_mw"),
    *("installed_mw", "profit_per_mw", "monopoly_mw", "cournot_mw", "free_entry_mw"),
)
NEAR = 0.15
"""Within this share of Cournot's capacity, a class has found it."""
GAINS = ("consumer_gain", "generator_gain", "battery_gain")


def row(game: Game, outcome: Outcome, play: Play) -> View:
    totals = outcome.entry.model_dump() if outcome.entry else {}
    return {"leased_mw": play.choice.mw, **play.choice.model_dump(), **play.model_dump(), **totals}


def debrief(game: Game) -> View:
    path = [_path_row(game, outcome) for outcome in game.counted]
    last, compared = path[-1], _compared(game, path[-1])
    share = _share(last, "free_entry_mw")
    of_free_entry = "" if share is None else f", {share:.0%} of what free entry would build"
    profit_caption = _profit_caption(game, last)
    held_back = [row for row in path[:-1] if row["kind"] == "cartel"] or path[:-1]
    return {
        "finding": f"The market ended with {figure(last['installed_mw'])} MW of batteries{of_free_entry}.",
        "path": path,
        "curves": _curves(game, path),
        "predictions": {"outcome": " ".join(profit_caption), "answers": answers(game, "vanish")},
        "money": [*sorted(held_back, key=lambda row: row["battery_gain"])[-1:], last],
        "compared": compared,
        "standings": standings(game),
        "captions": [
            _path_caption(game, path),
            profit_caption,
            _money_caption(game, compared),
            standings_caption(game),
        ],
        "questions": _questions(game, path),
    }


def _path_row(game: Game, outcome: Outcome) -> View:
    return {
        "round": outcome.round,
        "kind": game.kind(outcome.round),
        "title": game.script(outcome.round).title,
        **game.entries[outcome.round].model_dump(),
        "spread": spread(outcome.price),
        "spread_without": spread(outcome.price_without),
    }


def _share(row: View, benchmark: str) -> float | None:
    return row["installed_mw"] / row[benchmark] if row[benchmark] else None


def _curves(game: Game, path: list[View]) -> list[View]:
    """Profit per MW against MW, for each market that was played: a shock moves the curve."""
    markets = dict.fromkeys(game.shocks(row["round"]) for row in path)
    curves = (economy_of(game.setup.day, shocks).curve(game.stage.size) for shocks in markets)
    return [{"installed_mw": rounded(c.installed_mw), "profit_per_mw": rounded(c.profit_per_mw)} for c in curves]


def _compared(game: Game, last: View) -> list[View]:
    """Who gains what in the last round's market, at three capacities."""
    day = economy_of(game.setup.day, game.shocks(last["round"])).day
    cases = {"Monopoly": last["monopoly_mw"], "This class": last["installed_mw"], "Free entry": last["free_entry_mw"]}
    return [{"title": title, "installed_mw": mw, **gains(day, game.stage.size, mw)} for title, mw in cases.items()]


def _swings(path: list[View]) -> int:
    """How often the total went from well above Cournot's to well below, or back. A cartel means to hold back."""
    shares = [_share(row, "cournot_mw") for row in path if row["kind"] != "cartel"]
    sides = [share > 1 for share in shares if share is not None and abs(share - 1) > NEAR]
    return sum(before != after for before, after in pairwise(sides[sides.index(True) :] if any(sides) else []))


def _path_caption(game: Game, path: list[View]) -> list[str]:
    last, plays = path[-1], game.counted[-1].plays
    caption = [f"The last round had {figure(last['installed_mw'])} MW."]
    if (share := _share(last, "cournot_mw")) is not None:
        rivals = counted(len(plays), "rival")
        caption.append(f"That is {share:.0%} of where {rivals} would settle, each doing its best (Cournot).")
    if outside_mw := sum(play.choice.mw or 0.0 for team, play in plays.items() if game.teams[team].enters_in):
        caption.append(f"Outsiders held {figure(outside_mw)} MW of it.")
    if losses := sum(row["battery_gain"] < 0 for row in path):
        caption.append(f"Batteries lost money in {losses} of {counted(len(path), 'round')}.")
    if game.setup.recipe.rules == "cobweb":
        swings = _swings(path)
        caption += [
            "With sealed leases all answer last round's market at once, so booms and busts can alternate: a cobweb.",
            f"This class swung between glut and shortage {counted(swings, 'time')}."
            if swings
            else "This class never swung from glut to shortage.",
        ]
    return caption


def _profit_caption(game: Game, last: View) -> list[str]:
    """Profit falls to nothing along the curve, however far along it the class went."""
    if not last["free_entry_mw"]:
        return ["In the last market not even a first MW would have paid its lease."]
    mw, profit = last["installed_mw"], last["profit_per_mw"]
    place = "went past that, to" if mw > last["free_entry_mw"] else "stopped at"
    return [
        f"In the last market a first MW earns {amount(game, last['first_mw_profit'])} a day after its lease.",
        f"More batteries take that down, to nothing at {figure(last['free_entry_mw'])} MW.",
        f"This class {place} {figure(mw)} MW, where each {earned(game, profit)}." if mw else "This class leased none.",
    ]


def _money_caption(game: Game, compared: list[View]) -> list[str]:
    monopoly, ours, free_entry = (sum(case[key] for key in GAINS) for case in compared)
    return [
        f"Against the last day with no batteries, everyone together gains {amount(game, monopoly)} under a monopoly "
        f"and {amount(game, free_entry)} under free entry.",
        f"With this class they {'gained' if ours >= 0 else 'lost'} {amount(game, abs(ours))}.",
    ]


def _questions(game: Game, path: list[View]) -> list[list[str]]:
    """For each slide. The first turns on what this class did."""
    share = _share(path[-1], "cournot_mw") or 0.0
    if _swings(path):
        first = "What did you expect of the others when you overbuilt? What would have broken the cycle?"
    elif share > 1 + NEAR:
        first = "The class built past the rivals' best. Who kept building, and why?"
    elif share < 1 - NEAR:
        first = "The class left profit on the table. What held you back?"
    else:
        first = "Nobody planned this total. What made you stop where you did?"
    cheated = any((cartel(game, outcome) or {}).get("over") for outcome in game.counted)
    return [
        [first, "Why is Cournot near free entry in a large class, and near monopoly in a small one?"],
        ["Why does one more MW earn less than the last?", "A shock moves the curve. How long does its profit last?"],
        ["If profits vanish, was storage a waste?", "Which of the three would consumers choose? And battery owners?"],
        ["What did the winners do early?", *(["What would have kept the cartel together?"] if cheated else [])],
    ]
