"""However a class plays, the storage lesson lands, and its debrief is true."""

import numpy as np
import pytest

from tests.simulator.game import scripted
from tests.simulator.game.reading import check_storage_debrief

CLASSES = [(kind, teams) for kind in ("hint", "mixed") for teams in (2, 5, 30, 100)] + [("limit", 30), ("limit", 100)]


def names(teams):
    return [f"Team {number}" for number in range(teams)]


@pytest.mark.parametrize(
    ("kind", "teams", "together"), [*((*each, False) for each in CLASSES), ("hint", 5, True), ("hint", 30, True)]
)
def test_a_class_ends_near_cournot_and_never_far_past_free_entry(classroom, kind, teams, together):
    room = classroom(None, names(teams), rules="steady")
    path = scripted.play_out(room, scripted.habits(kind, teams), together=together).wall()["debrief"]["path"]
    assert path[-1]["installed_mw"] == pytest.approx(path[-1]["cournot_mw"], rel=0.15)
    assert max(row["installed_mw"] / row["free_entry_mw"] for row in path) <= 1.3
    check_storage_debrief(room)


@pytest.mark.parametrize("teams", [2, 5, 30])
def test_hint_followers_find_cournot_with_no_outsider_to_help(classroom, teams):
    room = scripted.play_out(classroom("entry," * 5, names(teams), rules="steady"), [scripted.hint] * teams)
    assert room.game.entries[5].installed_mw == pytest.approx(room.game.entries[5].cournot_mw, rel=0.05)


def test_under_the_cobweb_rules_hint_followers_swing_and_the_debrief_says_so(classroom):
    room = scripted.play_out(classroom("entry," * 6, names(8)), [scripted.hint] * 8)
    assert "between glut and shortage 5 times" in room.wall()["debrief"]["captions"][0][-1]
    check_storage_debrief(room)


@pytest.mark.parametrize("rules", ["steady", "cobweb"])
@pytest.mark.parametrize("seed", range(8))
def test_every_sentence_is_true_of_a_class_that_misbehaves(classroom, seed, rules):
    rng = np.random.default_rng(seed)
    rounds = ",".join(["entry", *rng.permutation(["entry", "entry", "entry", "cartel", "entrants", "gas"])[: 1 + seed]])
    uniform = {0: scripted.idle, 5: scripted.pusher, 6: scripted.wild}.get(seed)
    habits = [uniform] * 3 if uniform else rng.choice([*scripted.MIXED, scripted.pusher], 3)
    check_storage_debrief(scripted.play_out(classroom(rounds, rules=rules), habits, seed))
