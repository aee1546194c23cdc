import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

from simulator.game import network
from simulator.game.server import directions
from simulator.game.state import Game


def test_a_rehearsal_prints_the_market_at_its_end_and_writes_no_file(flatspread, tmp_path):
    summary = flatspread("game", "--rehearse", 12, "--json").json
    assert summary["installed_mw"] == pytest.approx(summary["free_entry_mw"], rel=0.15)
    assert summary["monopoly_mw"] < 0.7 * summary["free_entry_mw"]
    assert summary["free_entry_mw"] > 1.5 * 12 * 50  # after the shocks
    assert list(tmp_path.iterdir()) == []


def test_a_rehearsal_warns_of_each_class_with_which_the_lesson_fails(flatspread):
    steady, cobweb = (
        flatspread("game", "--rehearse", 10, "--rules", rules, "--rounds", "entry," * 6, "--json").json
        for rules in ("steady", "cobweb")
    )
    assert set(steady["classes"]) == {"bots", "hint followers", "copiers", "idlers", "teams at the limit"}
    assert all(end["lands"] for end in steady["classes"].values()) and steady["notices"] == []
    failed = [name for name, end in cobweb["classes"].items() if not end["lands"]]
    assert "hint followers" in failed and len(cobweb["notices"]) == len(failed)
    assert all(name in notice for name, notice in zip(failed, cobweb["notices"], strict=True))


def test_a_rehearsal_saves_its_tables_and_debrief(flatspread, tmp_path):
    finished = flatspread("game", "--rehearse", 3, "--rounds", "entry, Cartel", "--out", "out")
    assert "cartel" in finished.out
    assert {"debrief.html", "results.csv", "rounds.csv", "summary.json"} <= {
        f.name for f in (tmp_path / "out").iterdir()
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--rehearse", 1), "2 to 100"),
        (("--rehearse", 101), "2 to 100"),
        (("--rounds", "entry,cartle"), "Did you mean 'cartel'"),
        (("--rounds", "practice"), "teams lease"),
        (("--rounds", "gas,gas"), "only once"),
        (("--rounds", "entry,peak"), "belongs to --lesson auction"),
        (("--lesson", "chess"), "storage or auction"),
        (("--lesson", "auction", "--rules", "cobweb"), "--lesson storage"),
        (("--public-url", "example.edu/game"), "--public-url"),
        (("--public-url", "https://example.edu/#key"), "--public-url"),
        (("--public-url", "http://localhost:port"), "--public-url"),
        (("--json",), "--rehearse"),
        (("missing.toml",), "no such file"),
        (("--db", "."), "is not a file"),
        (("--db", "missing/game.db"), "--db"),
    ],
)
def test_bad_options_are_refused_and_leave_no_file(flatspread, tmp_path, options, cause):
    finished = flatspread("game", "--host", "127.0.0.1", "--port", 0, *options)
    assert finished.status == 2 and cause in finished.err
    assert list(tmp_path.iterdir()) == []


def test_a_port_in_use_names_the_option(flatspread):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = flatspread("game", "--host", "127.0.0.1", "--port", taken.getsockname()[1])
    assert finished.status == 2 and "in use" in finished.err and "--port" in finished.err


def with_interfaces(monkeypatch, **addresses):
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=ip)] for name, ip in addresses.items()}
    monkeypatch.setattr(network.psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(network.psutil, "net_if_stats", lambda: {"unplugged": SimpleNamespace(isup=False)})


def test_students_are_sent_to_the_real_network_and_the_teacher_is_told_of_it(setup, monkeypatch):
    with_interfaces(monkeypatch, lo="127.0.0.1", docker0="172.17.0.1", unplugged="10.0.0.2", wlan0="192.168.1.20")
    text = "\n".join(directions(Game(setup), "0.0.0.0", 8000))
    assert "Students   http://192.168.1.20:8000" in text and "Listening beyond this computer" in text
    assert "172.17.0.1" in text and "10.0.0.2" not in text


def test_the_teacher_is_told_when_phones_cannot_join(setup, monkeypatch):
    with_interfaces(monkeypatch, lo="127.0.0.1")
    assert "No network was found" in "\n".join(directions(Game(setup), "0.0.0.0", 8000))
    assert "this computer only" in "\n".join(directions(Game(setup), "127.0.0.1", 8000))


@pytest.mark.parametrize(("scenario", "key"), [("full-cast", "consumers."), ("reserves", "services.frequency")])
@pytest.mark.parametrize("lesson", ["storage", "auction"])
def test_what_the_game_cannot_honour_is_refused_by_name(flatspread, scenario, key, lesson):
    finished = flatspread("game", scenario, "--lesson", lesson, "--rehearse", 2)
    assert finished.status == 2
    assert key in finished.err


def test_a_scenarios_currency_labels_the_debrief(flatspread):
    finished = flatspread(
        "game", "one-day", "--set", "market.currency=CHF", "--rounds", "entry", "--rehearse", 2, "--out", "r"
    )
    assert finished.status == 0, finished.err
    assert "CHF" in next(Path("r").glob("debrief*.html")).read_text(encoding="utf-8")
