from types import SimpleNamespace

import pytest

from simulator.game import routes, views
from simulator.game.access import LONG_PIN_SECONDS, PinGuard, long_pin
from simulator.game.leasing.rules import leases
from simulator.game.refusal import Refusal
from tests.simulator.game.classroom import ADDRESSES
from tests.simulator.game.live import bearer


def test_each_key_opens_only_its_own_routes(classroom):
    room = classroom()
    room.play()
    keys = {"teacher": room.setup.secret, "class": room.setup.class_key, "team": room.tokens["A"]}
    owners = {
        "teacher": "teacher",
        "results.csv": "teacher",
        "debrief.html": "teacher",
        "projector": "class",
        "team": "team",
    }
    for who, key in {**keys, "nobody": "", "pin": room.setup.pin}.items():
        for route, owner in owners.items():
            assert room.get(route, key).status_code == (200 if who == owner else 401), (who, route)
        reply = room.client.post("/api/teacher", json={"action": "add", "name": who}, headers=bearer(key))
        assert reply.status_code == (200 if who == "teacher" else 401)


def test_nothing_that_the_class_sees_holds_a_private_key(classroom):
    room = classroom("entry")
    private = [room.setup.secret, *room.tokens.values(), *(team.pin for team in room.game.teams.values())]
    for _ in range(4):
        shown = room.get("projector", room.setup.class_key).text + room.get("team", room.tokens["A"]).text
        shown += "".join(room.client.get(page).text for page in ("/", "/projector", "/teacher"))
        assert not any(key in shown for key in private)
        room.move()


@pytest.mark.parametrize(("rules", "rounds"), [("cobweb", "entry,entry"), ("steady", "entry,cartel")])
def test_in_a_sealed_round_what_others_see_does_not_depend_on_an_open_decision(classroom, rules, rounds):
    room = classroom(rounds, rules=rules)
    room.play(A=10, B=10)
    room.move()
    seen = []
    for mw in (1, 77):
        room.decide("A", mw=mw)
        seen.append((room.view("B"), room.get("projector", room.setup.class_key).json()))
    assert seen[0] == seen[1]


def test_a_team_cannot_name_another(classroom):
    room = classroom()
    room.move()
    assert room.decide("A", mw=5, team=2).status_code == 422
    assert room.act("A", "advance", step=1).status_code == 422
    assert room.game.decisions == {}


def test_joining_again_after_a_lost_reply_makes_no_second_team(classroom):
    room, token = classroom(), "0123456789abcdef" * 2
    assert [room.join("D", token=token).json() for _ in range(2)] == [{"token": token}] * 2
    assert len(room.game.teams) == 4


def test_a_teams_own_pin_seats_it_on_another_phone(classroom):
    room = classroom()
    assert room.join("", pin=room.game.teams[2].pin).json() == {"token": room.tokens["B"]}


def test_the_teacher_chooses_the_address_in_the_qr_code(classroom):
    room = classroom()
    before = room.wall()
    assert room.teach("address", address=ADDRESSES[1]).json()["addresses"] == list(ADDRESSES)
    assert (before["address"], room.wall()["address"]) == ADDRESSES and room.wall()["qr"] != before["qr"]
    assert room.teach("address", address="http://localhost:1").status_code == 422


def test_one_student_with_wrong_pins_is_held_back_and_the_class_is_not(classroom):
    room = classroom()
    assert [room.join("D", pin="0").status_code for _ in range(40)] == [401] * 5 + [429] * 35
    assert room.join("D").status_code == 429
    assert room.get("projector", room.setup.class_key).json()["pin"] == room.setup.pin
    assert room.join("D", pin=room.setup.class_key).is_success
    assert all(room.join(f"Team {number}").is_success for number in range(40))


def test_an_address_gets_one_guess_a_second_and_the_next_student_only_waits():
    guard, now = PinGuard(), 0.0
    for guess in range(130):
        now += guard.queue("school", f"name {guess}", now)
    assert now == pytest.approx(100)
    assert guard.queue("school", "student", now) == pytest.approx(1)
    assert guard.queue("elsewhere", "student", now) == 0
    with pytest.raises(Refusal, match="QR code"):
        for guess in range(4):
            guard.queue("school", f"all at once {guess}", now)


def test_the_pin_on_the_projector_gets_the_class_in_through_a_flood_from_its_own_address(classroom, monkeypatch):
    async def no_wait(seconds):
        pass

    clock = SimpleNamespace(monotonic=lambda: 0.0)  # so the whole flood arrives at once
    for module in (routes, views):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(routes, "asyncio", SimpleNamespace(sleep=no_wait))
    room = classroom()
    assert [room.join(f"Guess {number}", pin="0").status_code for number in range(50)] == [401] * 33 + [429] * 17
    assert "long PIN" in room.join("D").json()["error"]  # a right guess is not judged either

    shown = room.get("projector", room.setup.class_key).json()["pin"]
    assert len(shown) == 12 and shown.startswith(room.setup.pin)
    assert room.get("teacher", room.setup.secret).json()["pin"] == shown
    for number in range(40):
        assert room.join(f"Again {number}", pin=shown[:-1]).status_code == 429
        assert room.join(f"Team {number}", pin=shown).is_success

    clock.monotonic = lambda: LONG_PIN_SECONDS
    assert room.get("projector", room.setup.class_key).json()["pin"] == room.setup.pin
    assert room.join("Short").is_success and room.join("Long", pin=long_pin(room.setup)).is_success


@pytest.mark.parametrize("mw", ["-1", "1e12", "1e999", "NaN", "Infinity", '"5"', "true", "null", "[1]", "9" * 400])
@pytest.mark.parametrize("rules", ["steady", "cobweb"])
def test_a_lease_that_is_no_sensible_number_is_refused(classroom, mw, rules):
    room = classroom(names="AB", rules=rules)
    room.move()
    body = f'{{"action": "decide", "round": 1, "mw": {mw}}}'
    reply = room.client.post("/api/team", content=body, headers=bearer(room.tokens["A"]))
    assert reply.status_code == 422 and "mw" in reply.json()["error"].lower()
    assert room.game.decisions == {}


def test_practice_prices_must_be_two_in_order_and_within_reason(classroom):
    room = classroom("practice,entry")
    room.move()
    for choice in (
        {"buy_below": 90, "sell_above": 40},
        {"buy_below": 1},
        {"mw": 1},
        {"buy_below": 1, "sell_above": 1e300},
        {"buy_below": 1, "sell_above": 1e6},
        {"buy_below": -5, "sell_above": 40},
    ):
        assert room.decide("A", **choice).status_code == 422
    assert room.decide("A", buy_below=0, sell_above=9999).is_success


def test_a_day_with_negative_prices_takes_a_negative_price(classroom, monkeypatch):
    room = classroom("practice,entry")
    room.move()
    economy = leases(room.game).economy
    monkeypatch.setattr(economy, "price_without", economy.price_without - 60)
    assert room.decide("A", buy_below=-5, sell_above=40).is_success
    assert room.decide("A", buy_below=-1e6, sell_above=40).status_code == 422


def test_the_largest_leases_still_clear(classroom):
    room = classroom()
    room.move()
    limit_mw = room.view("A")["limit_mw"]
    room.move()
    entry = room.play(A=limit_mw, B=limit_mw, C=limit_mw).entry
    assert entry.profit_per_mw == pytest.approx(-entry.lease_per_mw)


def test_oversized_and_malformed_requests_are_refused(classroom):
    room = classroom()
    bodies = {b"x" * 5000: 413, b"": 422, b"[" * 4000: 422, b"\xff\xfe": 422, b'{"pin": "\\ud800"}': 422}
    for body, status in bodies.items():
        reply = room.client.post("/api/join", content=body)
        assert reply.status_code == status and reply.json()["error"]
    assert room.client.post("/api/join", content=iter([b"x" * 1000] * 5)).status_code == 413


def test_names_that_are_empty_long_invisible_or_taken_are_refused(classroom):
    room = classroom(names=["Café", "B"])
    names = {" ": 422, "x" * 25: 422, "a\u202eb": 422, "\u3164": 422, "CAFE\u0301": 409, " ｃ afé": 409, "👩‍🔬": 200}
    assert {name: room.join(name).status_code for name in names} == names
    assert room.teach("rename", team=2, name="café").status_code == 409
    assert room.teach("rename", team=2, name="b").is_success


def test_the_hundred_and_first_team_is_refused(classroom):
    room = classroom()
    assert room.teach("bots", count=97).is_success
    assert "room for 100" in room.join("One more").json()["error"]
