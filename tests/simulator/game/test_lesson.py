import csv
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from simulator.game import phases, roster
from simulator.game.records import Choice
from simulator.game.refusal import Refusal


def test_a_game_needs_two_teams(classroom):
    room = classroom(names="A")
    assert "2 teams" in room.teach("advance", step=0).json()["error"]
    room.teach("bots", count=1)
    assert room.move()["round"] == 1


def test_the_same_advance_sent_many_times_at_once_moves_one_step(classroom):
    room = classroom()
    with ThreadPoolExecutor(6) as pool:
        assert all(reply.is_success for reply in pool.map(lambda _: room.teach("advance", step=0), range(6)))
    assert (room.game.stage.round, room.game.stage.phase) == (1, "open")


def test_an_advance_that_meets_the_end_of_the_clock_does_not_skip_the_result(classroom):
    room = classroom()
    step = room.move()["step"]
    room.now += 91
    assert room.teach("advance", step=step).json()["phase"] == "result"


def test_a_decision_that_races_the_close_is_counted_or_refused(classroom):
    room = classroom(names=[f"T{n}" for n in range(20)])
    step, start = room.move()["step"], threading.Barrier(21)

    def race(team):
        start.wait()
        if team == 0:
            return room.host.apply(lambda game, now: phases.advance(game, step, now))
        try:
            room.host.apply(lambda game, now: roster.decide(game, team, 1, Choice(mw=team), "phone"))
        except Refusal as refusal:
            assert "not counted" in str(refusal)
            return 0
        return team

    with ThreadPoolExecutor(21) as pool:
        futures = {team: pool.submit(race, team) for team in [*range(1, 11), 0, *range(11, 21)]}
    plays = room.game.played[0].plays
    assert {team: play.choice.mw for team, play in plays.items()} == {team: futures[team].result() for team in plays}


def test_a_decision_after_the_deadline_or_for_an_earlier_round_is_refused(classroom):
    room = classroom()
    room.move()
    room.now += 90
    assert room.decide("A", mw=5).json() == {"error": "Round 1 is over, so this decision was not counted."}
    room.move()
    assert room.decide("A", mw=5, round=1).status_code == 409
    assert room.game.decisions == {}


def test_a_round_closes_by_itself_when_its_time_is_up(classroom):
    room = classroom()
    with room.client:
        room.move()
        room.now += 90
        for _ in range(600):
            if room.view("A")["phase"] != "open":
                break
            time.sleep(0.05)
    assert room.game.stage.phase == "result"


def test_a_paused_clock_stands_still_and_takes_extra_time(classroom):
    room = classroom()
    room.move()
    room.now += 20
    room.teach("pause")
    room.now += 500
    assert room.teach("extend").json()["seconds_left"] == 100
    assert room.decide("A", mw=5).is_success
    room.teach("resume")
    room.now += 99
    assert room.view("A")["seconds_left"] == 1


def test_a_silent_team_keeps_its_last_decision(classroom):
    room = classroom()
    room.play(A=12, B=20)
    plays = room.play(B=25).plays
    assert [(play.choice.mw, play.source) for play in plays.values()] == [(12, "kept"), (25, "phone"), (0, "kept")]


def test_undo_takes_back_profits_and_keeps_decisions(classroom):
    room = classroom()
    first = room.play(A=12, B=20)
    assert room.move("undo")["paused"]
    assert (room.view("A")["score"], room.view("A")["decision"]["mw"]) == (0, 12)
    room.move()
    assert room.game.played == [first]


def test_undo_walks_a_whole_game_back_and_a_replay_brings_no_second_set_of_outsiders(classroom):
    room = classroom("practice,solar,cartel,entrants")
    room.teach("bots", count=2)
    forward = [room.move()["title"] for _ in range(12)]
    scores = room.game.scores
    backward = [room.move("undo")["title"] for _ in range(12)]
    assert backward == [*forward[-2::-1], "Join the game"] and len(room.game.players) == 5
    assert [room.move()["title"] for _ in range(12)] == forward
    assert room.game.scores == scores and len(scores) == 8


def test_a_shock_started_early_lasts_and_does_not_come_twice(classroom):
    room = classroom("entry,entry,batteries")
    room.play()
    room.teach("shock", shock="batteries")
    assert [room.play().entry.lease_per_mw for _ in range(2)] == [175, 175]
    assert [room.game.kind(number) for number in (1, 2, 3)] == ["entry", "batteries", "entry"]


def test_a_shock_can_be_called_off_until_it_has_counted(classroom):
    room = classroom()
    room.move()
    assert room.teach("shock", shock="batteries").json()["battery"]["lease_per_mw"] == 175
    assert room.teach("shock", shock="batteries", on=False).json()["battery"]["lease_per_mw"] == 250
    room.teach("shock", shock="batteries")
    room.move()
    assert room.teach("shock", shock="batteries", on=False).status_code == 409


def test_a_late_team_waits_for_the_teacher_and_leaves_the_market_its_size(classroom):
    room = classroom()
    free_entry_mw = room.play(A=5).entry.free_entry_mw
    room.move()
    room.tokens["D"] = room.join("D").json()["token"]
    assert room.view("D")["waiting"] and room.decide("D", mw=7).status_code == 409
    room.teach("admit", team=4)
    room.decide("D", mw=7)
    room.move()
    assert (room.game.entries[2].installed_mw, room.game.entries[2].free_entry_mw) == (12, free_entry_mw)


def test_a_removed_team_leaves_the_market_and_can_be_brought_back(classroom):
    room = classroom()
    room.play(A=5, B=9)
    room.teach("remove", team=2)
    assert room.decide("B", mw=1).status_code == 403
    assert room.play().entry.installed_mw == 5
    room.teach("admit", team=2)
    assert room.play().entry.installed_mw == 14


def test_a_bot_plays_for_an_absent_team_until_it_is_back(classroom):
    room = classroom()
    room.teach("to_bot", team=1)
    play = room.play().plays[1]
    assert play.source == "bot" and play.choice.mw > 0
    room.play(A=3)
    assert room.play().plays[1].choice.mw == 3


def test_the_cartels_result_names_who_leased_more_than_the_share_that_was_posted(classroom):
    room = classroom("cartel,entry", names="ABCD")
    quota_mw = room.move()["quota_mw"]
    for name, mw in {"A": math.ceil(quota_mw), "B": 40, "C": 0, "D": 50}.items():
        room.decide(name, mw=mw)
    view = room.move()
    over = [{"name": "D", "mw": 50}, {"name": "B", "mw": 40}]
    assert view["cartel"].items() >= {"quota_mw": quota_mw, "teams": 4, "over": over}.items()
    assert [team["profit"] for team in view["roster"]] == [room.view(name)["play"]["profit"] for name in "ABCD"]
    room.move()
    assert room.move()["cartel"] is None


def test_a_game_can_be_played_on_paper_and_cut_short(classroom):
    room = classroom(names="")
    for team, name in enumerate(("Left", "Right"), 1):
        room.teach("add", name=name)
        room.teach("predict", team=team, prediction="vanish")
    room.move()
    for team in (1, 2):
        room.teach("decide", team=team, round=1, mw=50)
    room.move()
    room.move()
    room.move("finish")
    debrief = room.get("projector", room.setup.class_key).json()["debrief"]
    assert [row["installed_mw"] for row in debrief["path"]] == [100]
    assert [(a["key"], a["teams"]) for a in debrief["predictions"]["answers"] if a["happened"]] == [("vanish", 2)]
    assert room.teach("predict", team=1, prediction="rise").status_code == 409


@pytest.mark.parametrize("name", ["=1+1", '@x, "y"', "</script><b>é"])
def test_names_stay_text_in_the_exports(classroom, name):
    room = classroom(names=[name, "B"])
    room.play(B=4)
    first, second = csv.DictReader(room.get("results.csv", room.setup.secret).content.decode("utf-8-sig").splitlines())
    assert first["team"] == (f"'{name}" if name[0] in "=@" else name)
    assert float(second["profit"]) == pytest.approx(room.game.scores[2])
    page = room.get("debrief.html", room.setup.secret).text
    assert page.count("</script>") == 1 and "<b>é" not in page
    assert not any(key in page for key in (room.setup.secret, room.setup.class_key, *room.tokens.values()))
