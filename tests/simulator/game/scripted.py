"""Classes that play through the HTTP routes, and know only what their phones are told."""

import numpy as np


def hint(view, rng):
    """The top of the slider's curve, found on a grid and with no knowledge of the limits."""
    slider = view["slider"]
    leases = np.linspace(0, slider["installed_mw"][60], 3001)
    profits = leases * np.interp(slider["others_mw"] + leases, slider["installed_mw"], slider["profit_per_mw"])
    return leases[profits.argmax()]


def chaser(view, rng):
    """More while a MW earns, and less while it loses."""
    slider, held = view["slider"], view["standing"]["mw"] or 0
    earns = np.interp(view["standing_mw"], slider["installed_mw"], slider["profit_per_mw"]) > 0
    return 1.3 * held + 10 if earns else 0.7 * held


def copier(view, rng):
    return view["slider"]["others_mw"] / (view["teams"] - 1)


def loyal(view, rng):
    return view["quota_mw"] or hint(view, rng) * rng.uniform(0.7, 1.3)


def wild(view, rng):
    return rng.uniform(0, view["slider"]["reach_mw"])


def idle(view, rng):
    return None


def pusher(view, rng):
    return view["limit_mw"]


MIXED = (loyal, idle, chaser, hint, copier, wild)


def habits(kind, teams):
    mixed = [MIXED[number % len(MIXED)] for number in range(teams)]
    return {"hint": [hint] * teams, "mixed": mixed, "limit": [pusher] * (teams // 10) + mixed[teams // 10 :]}[kind]


def play_out(room, habits, seed=0, together=False):
    """Teams decide once a round, one after another; or `together`, each on what its phone showed at the opening."""
    rng, habit_of = np.random.default_rng(seed), dict(zip(room.tokens, habits, strict=True))
    field = "mw" if room.setup.recipe.lesson == "storage" else "offers"
    with room.client:
        while (view := room.move())["phase"] != "debrief":
            names = rng.permutation(list(habit_of)) if view["phase"] == "open" and view["kind"] != "practice" else []
            opening = {name: room.view(name) for name in names if together}
            for name in names:
                if (choice := habit_of[name](opening.get(name) or room.view(name), rng)) is not None:
                    room.decide(name, **{field: choice}).raise_for_status()
    return room
