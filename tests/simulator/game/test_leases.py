"""The steady rules, the cartel and the contest. A fair share is 50 MW, so a step is 15."""

import re

import pytest

from tests.simulator.game.reading import NUMBER


@pytest.fixture
def steady(classroom):
    return lambda rounds, **options: classroom(rounds, rules="steady", **options)


def test_a_lease_past_a_limit_is_taken_at_the_limit_and_the_reply_says_so(steady):
    room = steady("entry," * 9)
    assert [room.play(A=1e6).plays[1].choice.mw for _ in range(8)] == [15, 30, 45, 60, 75, 90, 100, 100]
    room.move()
    view = room.decide("A", mw=0).json()
    assert (view["decision"]["mw"], view["notice"]) == (85, "0 MW is past this round's limit, so 85 MW counts.")
    assert room.decide("A", mw=90).json()["notice"] is None
    assert "15 MW counts" in room.teach("decide", team=2, round=9, mw=40).json()["roster"][1]["notice"]


def test_the_total_and_each_slider_follow_the_open_decisions(steady):
    room = steady("entry,entry")
    room.play(A=10, B=12, C=5)
    room.move()
    room.decide("B", mw=15)
    room.decide("A", mw=20)
    room.decide("A", mw=22.5)
    assert [room.view(name)["slider"]["others_mw"] for name in "ABC"] == [20, 27.5, 37.5]
    assert (room.wall()["live_mw"], room.wall()["standing_mw"]) == (42.5, 27)
    live_price = room.wall()["live_price"]
    assert room.move()["price"] == live_price
    last, first = (room.view(name)["play"] for name in "AB")
    assert last["profit"] == pytest.approx(last["expected_profit"], rel=0.01)
    assert first["profit"] < 0.9 * first["expected_profit"]


@pytest.fixture
def cartel(steady):
    """Five teams hold 45 MW each, and the cartel's round is open."""
    room = steady("entry,entry,entry,cartel", names="ABCDE")
    for _ in range(3):
        room.play(**dict.fromkeys("ABCDE", 99))
    room.move()
    return room


def close_with(room, **leases):
    for name, mw in leases.items():
        room.decide(name, mw=mw)
    view = room.move()
    room.move("undo")
    return view["cartel"], [team["profit"] for team in view["roster"]]


def test_the_two_figures_of_the_dilemma_come_true(cartel):
    view = cartel.view("A")
    keep, dilemma = dict.fromkeys("ABCDE", view["quota_mw"]), view["dilemma"]
    assert (view["slider"]["least_mw"], view["slider"]["most_mw"], view["live_mw"]) == (0, 60, None)
    verdict, kept = close_with(cartel, **keep)
    assert kept[0] == pytest.approx(dilemma["all_keep_profit"], rel=0.01) and verdict["paid"] is None
    verdict, cheated = close_with(cartel, **keep | {"A": dilemma["cheat_mw"]})
    assert cheated[0] == pytest.approx(dilemma["cheat_profit"], rel=0.01) and cheated[0] > kept[0] > cheated[1]
    assert verdict["paid"] and verdict["over"] == [{"name": "A", "mw": dilemma["cheat_mw"]}]


def test_cheating_does_not_pay_when_all_cheat_into_a_glut(cartel):
    quota_mw, glut = cartel.view("A")["quota_mw"], dict.fromkeys("ABCDE", 60)
    verdict, profits = close_with(cartel, **glut)
    if_kept = close_with(cartel, **glut | {"A": quota_mw})[1][0]
    said = [float(number.replace(",", "").replace("−", "-")) for number in re.findall(NUMBER, verdict["verdict"])]
    assert said == pytest.approx([5, 5, quota_mw, -profits[0], if_kept], abs=15)  # the curve is interpolated
    assert "did not pay: the average cheat lost" in verdict["verdict"] and profits[0] < if_kept


def test_a_silent_team_is_no_cheat(cartel):
    verdict, _ = close_with(cartel, **dict.fromkeys("ABC", 0))
    assert (verdict["over"], verdict["silent"]) == ([], 2) and verdict["verdict"].startswith("Nobody chose more")


def test_bots_are_not_ranked_and_a_team_that_a_bot_helps_out_is(steady):
    room = steady("entry,entrants")
    room.teach("bots", count=2)
    room.play(A=5, B=10)
    room.teach("to_bot", team=1)
    room.play()
    by_score = sorted("ABC", key=lambda name: -room.view(name)["score"])
    assert [(team["rank"], team["name"]) for team in room.wall()["standings"]] == list(enumerate(by_score, start=1))
    assert (room.view("C")["rank"], room.view("C")["ranked"], room.view("C")["teams"]) == (3, 3, 8)


def test_a_late_team_starts_from_the_mean_score_and_lease(steady):
    room = steady("entry,entry,entry")
    room.play(A=15, B=15, C=6)
    room.play(A=30, B=20, C=10)
    mean = sum(room.view(name)["score"] for name in "ABC") / 3
    room.tokens["D"] = room.join("D").json()["token"]
    room.teach("admit", team=4)
    room.move()
    view = room.view("D")
    assert (view["score"], view["credit"], view["rank"]) == (pytest.approx(mean), pytest.approx(mean), 3)
    assert view["slider"]["most_mw"] == pytest.approx(60 / 4 + 0.3 * 150 / 4, abs=0.06)
    room.move()
    assert "1 team got the class's mean profit" in " ".join(room.move() and room.wall()["debrief"]["captions"][3])
