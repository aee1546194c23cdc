"""Reads a debrief's sentences as a student would, and checks each against figures that are worked out apart from it."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

from simulator.game.leasing.economy import shocked

NUMBER = r"([−-]?[\d,]*\.?\d+)"


def check(sentences, claims):
    """`claims` maps a sentence, with # for each figure, to its figures; or to False where it would be untrue."""
    for sentence in sentences:
        found = [(m, claims[c]) for c in claims if (m := re.fullmatch(re.escape(c).replace(r"\#", NUMBER), sentence))]
        assert found, f"nothing supports: {sentence}"
        match, figures = found[0]
        assert figures is not False, f"untrue: {sentence}"
        for text, figure in zip(match.groups(), figures, strict=True):
            last_digit = 10.0 ** -len(text.partition(".")[2])
            said = float(text.replace(",", "").replace("−", "-"))
            assert said == pytest.approx(figure, abs=0.51 * last_digit, rel=1e-4), sentence


def when(condition, *figures):
    return figures if condition else False


def results(room):
    table = pd.DataFrame(room.results()).replace("", np.nan)
    return table.astype(dict.fromkeys(table.columns[5:], float) | {"round": int})


def standings_claims(table, people):
    """For classes with no late team."""
    scores = table[table.team.isin(people)].groupby("team").profit.sum().round(2)
    first = scores[scores == scores.max()]
    return {
        f"{first.index[0]} came first, with #.": when(len(first) == 1, scores.max()),
        "# teams share first place, with #.": when(len(first) > 1, len(first), scores.max()),
        "Bots are not ranked.": when(not table.team.isin(people).all()),
    }


def total_cost(day, installed_mw):
    """Of generation and leases, by a plain LP. With no capacity given, it builds the best."""
    costs = np.hstack([np.linspace(f.first_cost, f.last_cost, f.blocks).T for f in day.fleets])
    sizes = np.hstack([np.tile(np.array(f.available_mw)[:, None] / f.blocks, f.blocks) for f in day.fleets])
    hours, eta, stock = np.eye(24), day.battery.round_trip_efficiency**0.5, np.tril(np.ones((24, 24)))
    supply = sparse.kron(sparse.csr_array(hours), np.ones((1, costs.shape[1])))
    one, none, unused = np.ones((24, 1)), np.zeros((24, 24)), sparse.csr_array((96, costs.size))
    limits = np.block([
        [hours, none, -one], [none, hours, -one],
        [stock * eta, -stock / eta, -day.battery.hours * one], [-stock * eta, stock / eta, 0 * one],
    ])  # fmt: skip
    least, most = (0, np.inf) if installed_mw is None else (installed_mw, installed_mw)
    return linprog(
        np.r_[costs.ravel(), np.zeros(48), day.battery.lease_per_mw],
        A_ub=sparse.hstack([unused, sparse.csr_array(limits)]),
        b_ub=np.zeros(96),
        A_eq=sparse.hstack([supply, sparse.csr_array(np.hstack([-hours, hours, 0 * one]))]),
        b_eq=day.load_mw,
        bounds=np.c_[np.r_[np.zeros(costs.size + 48), least], np.r_[sizes.ravel(), np.full(48, np.inf), most]],
    )


@cache
def cost_per_team(day, mw):
    return total_cost(day, mw).fun


def swings(rounds):
    count, side = 0, None
    for share in (rounds.installed_mw / rounds.cournot_mw)[rounds.kind != "cartel"]:
        if share > 1.15:
            count, side = count + (side == "shortage"), "glut"
        elif share < 0.85 and side:
            count, side = count + (side == "glut"), "shortage"
    return count


def check_storage_debrief(room):
    debrief, table = room.wall()["debrief"], results(room)
    leased = table[table.kind != "practice"]
    rounds, last = leased.groupby("round").first(), leased[leased["round"] == leased["round"].max()]
    mw, free_mw, cournot_mw = last.leased_mw.sum(), last.free_entry_mw.max(), last.cournot_mw.max()
    each, losses = last.profit.sum() / (mw or 1), (leased.groupby("round").profit.sum() < 0).sum()
    day, size = shocked(room.setup.day, set(rounds.kind)), len(room.tokens)
    monopoly, ours, best = (
        size * (cost_per_team(day, 0) - cost_per_team(day, x and round(x / size, 9)))
        for x in (last.monopoly_mw.max(), mw, None)
    )
    first_mw = (cost_per_team(day, 0) - cost_per_team(day, 1e-3)) / 1e-3
    cobweb, count = room.setup.recipe.rules == "cobweb", swings(rounds)
    claims = {
        "The market ended with # MW of batteries, #% of what free entry would build.": (mw, 100 * mw / free_mw),
        "The last round had # MW.": (mw,),
        "That is #% of where # rivals would settle, each doing its best (Cournot).": (100 * mw / cournot_mw, len(last)),
        "Outsiders held # MW of it.": (last.leased_mw[last.team.str.startswith("Outsider")].sum(),),
        "Batteries lost money in # of # rounds.": (losses, len(rounds)),
        "With sealed leases all answer last round's market at once, so booms and busts can alternate: a cobweb.": when(
            cobweb
        ),
        "This class swung between glut and shortage # time.": when(count == 1, 1),
        "This class swung between glut and shortage # times.": when(count > 1, count),
        "This class never swung from glut to shortage.": when(count == 0),
        "In the last market a first MW earns # a day after its lease.": (first_mw,),
        "More batteries take that down, to nothing at # MW.": (free_mw,),
        "This class stopped at # MW, where each earned #.": when(mw <= free_mw and each >= 0, mw, each),
        "This class stopped at # MW, where each lost #.": when(mw <= free_mw and each < 0, mw, -each),
        "This class went past that, to # MW, where each earned #.": when(mw > free_mw and each >= 0, mw, each),
        "This class went past that, to # MW, where each lost #.": when(mw > free_mw and each < 0, mw, -each),
        "This class leased none.": when(mw == 0),
        "Against the last day with no batteries, everyone together gains # under a monopoly and # under free entry.": (
            monopoly,
            best,
        ),
        "With this class they gained #.": when(ours >= 0, ours),
        "With this class they lost #.": when(ours < 0, -ours),
    }
    sentences = [debrief["finding"], *(sentence for caption in debrief["captions"] for sentence in caption)]
    check(sentences, claims | standings_claims(table, list(room.tokens)))
    assert [answer["key"] for answer in debrief["predictions"]["answers"] if answer["happened"]] == ["vanish"]
    assert ("lost money" in " ".join(sentences)) == (losses > 0)
