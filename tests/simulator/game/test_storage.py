import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import pandas as pd
import pytest

from markets.errors import InputError
from simulator.game import export, phases, roster
from simulator.game.host import recipe_of
from simulator.game.server import open_game
from simulator.game.storage import Database
from simulator.progress import silent

FORMAT_1 = Path(__file__).with_name("format-1.sql")
PLAIN = recipe_of()


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.fixture
def saved(tmp_path):
    run_sql(tmp_path / "game.db", FORMAT_1.read_text(encoding="utf-8"))
    return tmp_path / "game.db"


def records(game):
    return game.setup, game.stage, game.teams, game.decisions, game.outcomes


def test_the_files_as_they_stand_after_any_reply_hold_the_whole_game(classroom, tmp_path):
    """A copy of the folder of an open database is what a kill leaves."""
    live = tmp_path / "live"
    live.mkdir()
    with closing(Database(live / "game.db")) as database:
        room = classroom("practice,entry,entrants", database=database)
        for step in range(9):
            room.decide("A", **({"buy_below": 50, "sell_above": 150} if step < 2 else {"mw": step}))
            (copy := tmp_path / str(step)).mkdir()
            for file in live.iterdir():
                (copy / file.name).write_bytes(file.read_bytes())
            with closing(Database(copy / "game.db")) as recovered:
                assert records(recovered.game) == records(room.game)
            room.move()
    assert len(room.game.decisions) == 3


def test_a_game_of_format_1_resumes_paused_and_plays_on(saved):
    with ExitStack() as stack:
        host, news = open_game(PLAIN, saved, False, silent, stack)
        assert "in round 3, with 3 teams" in news[0]
        assert (host.game.setup.pin, host.game.stage.paused_seconds) == ("123456", 30)
        game = host.apply(lambda game, now: phases.advance(game, game.stage.step, now))
    assert [entry.installed_mw for entry in game.entries.values()] == [30, 45]
    assert [team.name for team in game.players] == ["Amps", "Ohms", "Watts"]


def test_a_new_game_keeps_the_old_one_whole(saved):
    before = saved.read_bytes()
    with ExitStack() as stack:
        host, news = open_game(PLAIN, saved, True, silent, stack)
    (kept,) = set(saved.parent.iterdir()) - {saved}
    assert kept.read_bytes() == before and str(kept) in news[0]
    assert host.game.teams == {}


@pytest.mark.parametrize("option", [{"seed": 5}, {"rules": "steady"}, {"lesson": "auction"}, {"rounds": "entry"}])
def test_options_that_contradict_the_saved_game_are_refused(saved, option):
    with ExitStack() as stack, pytest.raises(InputError, match=rf"different --{next(iter(option))}.*--new"):
        open_game(recipe_of(**option), saved, False, silent, stack)


def resumed(path, dump, stack):
    run_sql(path, FORMAT_1.with_name(dump).read_text(encoding="utf-8"))
    return open_game(PLAIN, path, False, silent, stack)[0]


def version(path):
    return int.from_bytes(path.read_bytes()[60:64])


def test_a_game_of_format_1_plays_on_as_the_release_played_it(tmp_path):
    """The two dumps are one game. Its leases jump as no steady rule allows, and its bots must choose as they did."""
    with ExitStack() as stack:
        finished = resumed(tmp_path / "finished.db", "format-1-finished.sql", stack).game
        host = resumed(tmp_path / "open.db", "format-1-open.sql", stack)
        while host.game.stage.slide < 3:
            for (number, team), sent in finished.decisions.items():
                if (number, "open") == (host.game.stage.round, host.game.stage.phase):
                    host.apply(lambda game, now, t=team, s=sent: roster.decide(game, t, s.round, s.choice, "phone"))
            host.apply(lambda game, now: phases.advance(game, game.stage.step, now))
    pd.testing.assert_frame_equal(export.results(host.game), export.results(finished), rtol=1e-6)
    with closing(Database(tmp_path / "open.db")) as database:
        assert version(database.path) == 2 and records(database.game) == records(host.game)
        assert database.game.setup.recipe.rules == "cobweb"


def test_a_finished_game_of_format_1_shows_its_debrief_and_is_left_as_it_was(tmp_path):
    with ExitStack() as stack:
        game = resumed(tmp_path / "game.db", "format-1-finished.sql", stack).game
        assert "cobweb" in export.debrief_html(game)
    profits = export.results(game).groupby("team")["profit"].sum()
    assert {game.teams[team].name: score for team, score in game.scores.items()} == pytest.approx(dict(profits))
    assert (len(profits), len(game.ranks), version(tmp_path / "game.db")) == (7, 3, 1)


def test_a_finished_game_offers_a_new_class_and_is_kept_whole(auction, tmp_path):
    with closing(Database(tmp_path / "game.db")) as database:
        room = auction("offer", database=database)
        room.play(A=[31, 56, 200])
        assert room.teach("new_class").status_code == 409
        room.move()
        finished, view = room.game, room.teach("new_class").json()
        assert (view["phase"], view["teams"], view["lesson"]) == ("lobby", 0, "auction")
        assert (
            room.get("team", room.tokens["A"]).status_code
            == room.join("D", finished.setup.class_key).status_code
            == 401
        )
        assert room.teach("new_class").status_code == 409 and room.join("D", view["pin"]).is_success
    with ExitStack() as stack:
        for path, game in ((Path(view["kept_as"]), finished), (database.path, room.game)):
            assert records(open_game(PLAIN, path, False, silent, stack)[0].game) == records(game)


def replace_with_a_foreign_database(path):
    path.unlink()
    run_sql(path, "PRAGMA journal_mode = WAL; CREATE TABLE marks (student)")


HARMS = {
    "has format 3": lambda path: run_sql(path, "PRAGMA user_version = 3"),
    "not a flatspread game": replace_with_a_foreign_database,
    "is not a flatspread game": lambda path: path.write_text("my notes", encoding="utf-8"),
    "damaged": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "is damaged": lambda path: run_sql(path, "UPDATE records SET body = '{' WHERE kind = 'team'"),
    "damaged, so": lambda path: run_sql(path, "DELETE FROM records WHERE kind = 'outcome'"),
    "cannot be resumed": lambda path: run_sql(path, "DELETE FROM records WHERE kind = 'setup'"),
}


@pytest.mark.parametrize("cause", HARMS)
def test_a_newer_foreign_or_damaged_file_is_refused_untouched(saved, cause):
    HARMS[cause](saved)
    before = saved.read_bytes()
    for new in (False, True):
        with ExitStack() as stack, pytest.raises(InputError, match=f"game.db: .*{cause}.*--db"):
            open_game(PLAIN, saved, new, silent, stack)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_two_servers_cannot_share_a_game(saved):
    with closing(Database(saved)), pytest.raises(InputError, match="in use"):
        Database(saved)


def test_a_decision_that_cannot_be_saved_is_refused_and_not_shown(classroom, tmp_path):
    database = Database(tmp_path / "game.db")
    room = classroom(database=database)
    room.move()
    database.close()
    assert room.decide("A", mw=5).status_code == 507
    assert room.view("A")["decision"] is None
