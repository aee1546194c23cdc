import numpy as np
import pytest

import scenarios
import simulator
from markets.errors import InputError
from simulator.game.host import recipe_of, set_up
from simulator.game.lessons import LESSONS
from tests.simulator.game import scripted
from tests.simulator.game.classroom import Classroom
from tests.simulator.game.reading import check, results, standings_claims, when

COSTS, CAP, PEAK = [30, 55, 110], 300, 20


def names(teams):
    return [f"T{number}" for number in range(teams)]


def price_of_run(source, settings=()):
    return simulator.run(scenarios.load(source, settings)).tables["hourly"]["price"].tolist()


@pytest.mark.parametrize("teams", [2, 7, 100])
def test_offers_at_cost_give_the_price_of_run(auction, teams):
    room, scenario = auction("offer,co2", names(teams)), LESSONS["auction"].scenario
    assert room.play(**dict.fromkeys(room.tokens, COSTS)).price == pytest.approx(price_of_run(scenario))
    assert room.play().price == pytest.approx(price_of_run(scenario, ["market.co2_price=55"]))


def test_offers_at_cost_give_the_price_of_run_on_a_teachers_scenario(tmp_path):
    """With blocks, a cost that moves, a fifth plant that no team owns, and a second day that is tighter."""
    rng = np.random.default_rng(0)
    text = f"[market]\nload = {np.r_[rng.uniform(50, 300, 24), rng.uniform(50, 480, 24)].tolist()}\nco2_price = 20\n"
    for number in range(5):
        cost = (20 * number + rng.uniform(0, 9, 48)).tolist()
        text += f'[[generators]]\nname = "p{number}"\ncapacity_mw = {110 - 5 * number}\nvariable_cost = {cost}\n'
        text += f"last_block_cost = {20 * number + 30}\nblocks = {number + 2}\nco2_t_per_mwh = {number / 4}\n"
    (path := tmp_path / "own.toml").write_text(text, encoding="utf-8")
    setup, notices = set_up(recipe_of("auction", rounds="offer", scenario=str(path)))
    assert notices == ("The game plays day 2 of 2, and teams own p0, p1, p2, p3.",)
    assert Classroom(setup, "ABC", None).play().price == pytest.approx(price_of_run(path)[24:])


def test_a_scenario_with_no_plant_to_own_is_refused():
    settings = [f"generators.{name}.renewable=true" for name in ("coal", "gas", "peaker")]
    with pytest.raises(InputError, match="a plant to own"):
        set_up(recipe_of("auction", settings=settings))


@pytest.mark.parametrize("teams", [2, 12, 100])
def test_a_team_gains_by_raising_an_offer_only_while_its_plant_is_pivotal(auction, teams):
    room, gains = auction("offer,peak,batteries", names(teams)), {}
    for _ in range(3):
        pivotal = room.move()["pivotal"]
        room.decide("T0", offers=COSTS)
        fair = room.move()["roster"][0]["profit"]
        room.move("undo")
        room.decide("T0", offers=[*COSTS[:2], CAP])
        view = room.move()
        gains[view["kind"]] = (pivotal, view["roster"][0]["profit"] > fair + 1e-6, view["price"][PEAK] == CAP)
    assert gains == {"offer": (False,) * 3, "peak": (True,) * 3, "batteries": (False,) * 3}


def test_a_silent_team_keeps_its_margin_when_co2_gets_a_price(auction):
    room = auction("offer,co2")
    room.play(A=[35, 50, 290])
    assert [play.choice.offers for play in room.play().plays.values()][:2] == [(90, 72, 300), (85, 77, 143)]


def test_offers_are_sealed_until_the_round_closes(auction):
    room, seen = auction(), []
    room.move()
    for offers in (COSTS, [1, 2, 3]):
        room.decide("A", offers=offers)
        seen.append((room.view("B"), room.wall()))
    room.move()
    assert seen[0] == seen[1] and room.wall()["offers"][0] == {"name": "A", "offers": [1, 2, 3]}


def test_what_is_no_set_of_offers_is_refused(auction):
    room = auction()
    room.move()
    wrong = [{"offers": x} for x in ([1, 2], [1, 2, 3, 4], [1, 2, 301], [-1, 2, 3], [1, 2, "3"], 5)]
    for choice in (*wrong, {"mw": 5}, {"mw": 5, "offers": COSTS}, {}):
        assert room.decide("A", **choice).status_code == 422
    assert (
        room.act("A", "predict", prediction="vanish").status_code == room.teach("shock", shock="gas").status_code == 422
    )
    assert room.game.decisions == {}


def stacked(wall, offers, costs):
    """Prices, and the teams' profit in each hour, from a merit order that is sorted here. There are no batteries."""
    price, profit = np.zeros(24), np.zeros(24)
    for hour, load_mw in enumerate(wall["load_mw"]):
        sizes = [fleet["available_mw"][hour] / len(offers) for fleet in wall["fleets"] if fleet["owned"]]
        blocks = np.array([block for team in offers for block in zip(team, sizes, costs, strict=True)])
        free_mw = sum(fleet["available_mw"][hour] for fleet in wall["fleets"] if not fleet["owned"])
        left_mw = load_mw - free_mw
        price[hour] = min(p for p in blocks[:, 0] if blocks[blocks[:, 0] <= p, 1].sum() >= left_mw - 1e-9)
        below, tied = blocks[:, 0] < price[hour], blocks[:, 0] == price[hour]
        sold = blocks[:, 1] * (below + tied * (left_mw - blocks[below, 1].sum()) / blocks[tied, 1].sum())
        profit[hour] = sold @ (price[hour] - blocks[:, 2])
    return {
        "price": price,
        "mean": np.average(price, weights=wall["load_mw"]),
        "all": profit.sum(),
        "peak": profit[18:22].sum(),
    }


def around(view, rng):
    return [round(min(plant["cost"] * rng.uniform(0.7, 1.6), CAP), 1) for plant in view["plants"]]


HABITS = {
    "idle": [scripted.idle] * 3,
    "all at the cap": [lambda view, rng: [CAP] * 3] * 2,
    "all below cost": [lambda view, rng: [1, 2, 3]] * 4,
    "around cost": [around] * 5,
    "a pivotal peaker": [lambda view, rng: [*(p["cost"] for p in view["plants"][:2]), CAP], *[scripted.idle] * 29],
    "mixed": [around, scripted.idle, lambda view, rng: rng.uniform(1, CAP, 3).round().tolist()] * 4,
}


@pytest.mark.parametrize("name", HABITS)
def test_every_sentence_of_the_debrief_is_true(auction, name):
    room = scripted.play_out(auction(None, names(len(HABITS[name]))), HABITS[name])
    debrief, table, real, fair = room.wall()["debrief"], results(room), {}, {}
    for number in range(7, 0, -1):
        room.move("undo")
        wall, rows = room.wall(), table[table["round"] == number]
        offers, costs = rows.filter(like="offer_").to_numpy(), rows.filter(regex="^cost_").to_numpy()
        real[number], fair[number] = (stacked(wall, prices, costs[0]) for prices in (offers, costs))
        if number < 7:
            assert wall["price"] == pytest.approx(real[number]["price"])
            assert rows.profit.sum() == pytest.approx(real[number]["all"], rel=1e-4)
        else:  # the batteries' trades come from the simulator, so their round is read from its prices
            alone, last = real[7]["peak"], debrief["path"][-1]
            for figures, key, peak in ((real, "price", "peak_profit"), (fair, "price_at_cost", "peak_profit_at_cost")):
                figures[7] = {"mean": np.average(wall[key], weights=wall["load_mw"]), "peak": last[peak]}
        room.move("undo")
    lift = {key: {n: round(real[n][key] - fair[n][key], 2) for n in sorted(real)} for key in ("mean", "peak")}
    top, rich = (max(lifts, key=lifts.get) for lifts in lift.values())
    offered, peak = table[table["round"] == 1].filter(like="offer_").to_numpy(), real[7]["peak"]
    with_batteries = (
        "With batteries, in round #, they {} # there; with the same offers and no batteries they would have {} #."
    )
    claims = {
        "The last round's mean price was # per MWh, against # with every offer at cost.": (
            real[7]["mean"],
            fair[7]["mean"],
        ),
        "In no round did offers lift the mean price above what costs alone would give.": when(lift["mean"][top] <= 0),
        "Offers lifted the mean price most in round #: to #, from # at cost.": when(
            lift["mean"][top] > 0, top, real[top]["mean"], fair[top]["mean"]
        ),
        "With a CO2 price of # a tonne, the mean price at cost went from # to #.": (
            55,
            fair[4]["mean"],
            fair[5]["mean"],
        ),
        "With new solar, the mean price at cost went from # to #.": (fair[5]["mean"], fair[6]["mean"]),
        "Each hour has one price, set by the dearest offer that is needed.": (),
        "At 20:00 in round 1 every plant that ran was paid # per MWh.": (real[1]["price"][PEAK],),
        "That is the price cap.": when(real[1]["price"][PEAK] == CAP),
        "The teams' offers ran from # to #.": (offered.min(), offered.max()),
        "In the 4 tightest hours, the teams never earned more than offers at cost would have given them.": when(
            lift["peak"][rich] <= 0
        ),
        "In the 4 tightest hours of round # the teams earned #, against # at cost.": when(
            lift["peak"][rich] > 0, rich, real[rich]["peak"], fair[rich]["peak"]
        ),
        with_batteries.format(*("earned" if x >= 0 else "lost" for x in (peak, alone))): (7, abs(peak), abs(alone)),
    }
    sentences = [debrief["finding"], *(sentence for caption in debrief["captions"] for sentence in caption)]
    check(sentences, claims | standings_claims(table, list(room.tokens)))
    assert peak < 0.5 * alone or name not in ("a pivotal peaker", "idle")
