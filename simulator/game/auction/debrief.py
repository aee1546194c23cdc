"""What the auction lesson showed. Every caption is put together from this class's figures."""

from itertools import pairwise

from simulator.game.auction.market import PEAK_HOURS, co2_price, owned, peak_hours
from simulator.game.records import Outcome, Play
from simulator.game.showing import View, amount, answers, earned, standings, standings_caption
from simulator.game.state import Game
from simulator.output.wording import counted, figure

HEADINGS = {
    "mean_price": "Mean price",
    "mean_price_at_cost": "At cost",
    "peak_price": "Peak price",
    "peak_price_at_cost": "Peak at cost",
    "profit": "Teams' profit",
    "peak_profit": "Of it at the peak",
    "co2_t": "CO2, t",
}
PLANT_COLUMNS = ("offer", "cost", "sold_mwh", "profit")
QUESTIONS = (
    ("What keeps offers near cost, and when does it fail?", "Who pays for the gap between the two lines?"),
    ("Why pay a cheap plant more than it asked?", "How would you offer if each plant were paid its own offer?"),
    ("Who gained more: the team that raised the price, or the rest?", "Who builds a peaker once batteries have come?"),
    ("What did the winners offer, and why did it work?",),
)


def columns(game: Game) -> list[str]:
    plants = [f"{column}_{fleet.name}" for fleet in owned(game.setup.day) for column in PLANT_COLUMNS]
    return ["profit", *plants, "mean_price", "mean_price_at_cost"]


def row(game: Game, outcome: Outcome, play: Play) -> View:
    cells = _path_row(game, outcome) | {"profit": play.profit}
    for fleet, offer, plant in zip(owned(game.setup.day), play.choice.offers or (), play.plants, strict=True):
        cells |= {f"{column}_{fleet.name}": value for column, value in {"offer": offer, **plant.model_dump()}.items()}
    return cells


def debrief(game: Game) -> View:
    path = [_path_row(game, outcome) for outcome in game.played]
    last, paid = path[-1], _paid_caption(game)
    return {
        "finding": f"The last round's mean price was {amount(game, last['mean_price'])} per MWh, "
        f"against {amount(game, last['mean_price_at_cost'])} with every offer at cost.",
        "path": path,
        "predictions": {"outcome": " ".join(paid), "answers": answers(game, "dearest")},
        "standings": standings(game),
        "captions": [_price_caption(game, path), paid, _peak_caption(game, path), standings_caption(game)],
        "questions": QUESTIONS,
    }


def _path_row(game: Game, outcome: Outcome) -> View:
    assert outcome.auction is not None
    hour = peak_hours(game.setup.day)[0]
    return {
        "round": outcome.round,
        "kind": game.kind(outcome.round),
        "title": game.script(outcome.round).title,
        **outcome.auction.model_dump(),
        "peak_price": outcome.price[hour],
        "peak_price_at_cost": outcome.price_without[hour],
    }


def _price_caption(game: Game, path: list[View]) -> list[str]:
    top = max(path, key=lambda row: row["mean_price"] - row["mean_price_at_cost"])
    price, at_cost = (amount(game, top[key]) for key in ("mean_price", "mean_price_at_cost"))
    caption = ["In no round did offers lift the mean price above what costs alone would give."]
    if top["mean_price"] > top["mean_price_at_cost"] + 1e-6:
        caption = [f"Offers lifted the mean price most in round {top['round']}: to {price}, from {at_cost} at cost."]
    causes = {"co2": f"a CO2 price of {amount(game, co2_price(game.setup.day))} a tonne", "solar": "new solar"}
    for before, row in pairwise(path):
        if game.new_shocks(row["round"]) == [row["kind"]] and row["kind"] in causes:
            old, new = (amount(game, each["mean_price_at_cost"]) for each in (before, row))
            caption.append(f"With {causes[row['kind']]}, the mean price at cost went from {old} to {new}.")
    return caption


def _paid_caption(game: Game) -> list[str]:
    outcome, hour = game.played[0], peak_hours(game.setup.day)[0]
    price = outcome.price[hour]
    caption = [
        "Each hour has one price, set by the dearest offer that is needed.",
        f"At {hour}:00 in round 1 every plant that ran was paid {amount(game, price)} per MWh.",
    ]
    if price == game.setup.day.price_cap:
        caption.append("That is the price cap.")
    if offers := [offer for play in outcome.plays.values() for offer in play.choice.offers or ()]:
        caption.append(f"The teams' offers ran from {figure(min(offers))} to {figure(max(offers))}.")
    return caption


def _peak_caption(game: Game, path: list[View]) -> list[str]:
    top = max(path, key=lambda row: row["peak_profit"] - row["peak_profit_at_cost"])
    hours = f"the {counted(PEAK_HOURS, 'tightest hour')}"
    caption = [f"In {hours}, the teams never earned more than offers at cost would have given them."]
    if top["peak_profit"] > top["peak_profit_at_cost"] + 1e-3:
        caption = [
            f"In {hours} of round {top['round']} the teams {earned(game, top['peak_profit'])}, "
            f"against {amount(game, top['peak_profit_at_cost'])} at cost."
        ]
    if "batteries" in game.shocks((last := path[-1])["round"]):
        alone = earned(game, last["peak_profit_without_batteries"])
        caption.append(
            f"With batteries, in round {last['round']}, they {earned(game, last['peak_profit'])} there; "
            f"with the same offers and no batteries they would have {alone}."
        )
    return caption
