"""Unruly classes, for a rehearsal. Teams decide one after another, each on what its phone shows then."""

from simulator.game.leasing.debrief import NEAR
from simulator.game.leasing.rules import leases
from simulator.game.records import Choice, Team
from simulator.game.showing import View
from simulator.game.state import Game

GLUT = 1.3
"""Of free entry."""


def follow_hint(game: Game, team: Team) -> Choice:
    """The top of the slider's curve."""
    market = leases(game)
    return Choice(mw=market.curve.best_response(market.others_mw(team), 0.0, market.reach_mw(team))[0])


def copy_leader(game: Game, team: Team) -> Choice:
    """Every second team leases what the leader holds."""
    if team.id % 2 or not game.entries:
        return follow_hint(game, team)
    return Choice(mw=leases(game).held_mw(game.teams[next(iter(game.ranks))]))


def idle(game: Game, team: Team) -> Choice | None:
    """Every second team never sends a thing."""
    return follow_hint(game, team) if team.id % 2 else None


def push(game: Game, team: Team) -> Choice:
    """A tenth of the teams, and at least one, always drag the slider to its end."""
    return Choice(mw=leases(game).reach_mw(team)) if team.id % 10 == 1 else follow_hint(game, team)


CLASSES = {"hint followers": follow_hint, "copiers": copy_leader, "idlers": idle, "teams at the limit": push}


def judge(game: Game) -> tuple[View, str | None]:
    entries = list(game.entries.values())
    last = entries[-1]
    end = last.installed_mw / last.cournot_mw if last.cournot_mw else None
    most = max((entry.installed_mw / entry.free_entry_mw for entry in entries if entry.free_entry_mw), default=0.0)
    faults = [f"ends at {end:.0%} of Cournot's capacity"] if end is not None and abs(end - 1) > NEAR else []
    faults += [f"reaches {most:.0%} of free entry"] if most > GLUT else []
    figures = {"installed_mw": last.installed_mw, "share_of_cournot": end, "highest_share_of_free_entry": most}
    return figures, " and ".join(faults) or None
