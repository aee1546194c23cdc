"""One run of a sweep: what a worker is sent, and what it sends back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import simulator
from markets.errors import InputError, NoAnswerError
from scenarios import Scenario

OPTIONS: Mapping[str, Mapping[str, Any]] = {
    "run": {"seed": 0, "policy": None, "entry": True},
    "pathway": {"seed": 0, "policy": None, "entry": True},
    "plan": {"seed": 0, "relaxed": False, "gap": 0.005},
    "markov": {"seed": 0},
}
"""The commands that can be swept, and the defaults of their options that a sweep can set or vary."""

YEAR = "year"
"""A key of sweeps alone, which sets `market.since` and `market.until` together."""

_SWITCH = ("true or false", lambda value: isinstance(value, bool))
_RULES = {
    "seed": ("a whole number of at least 0", lambda value: type(value) is int and value >= 0),
    "policy": ("the name of a policy, or none", lambda value: value is None or isinstance(value, str)),
    "gap": ("a fraction from 0 to below 1", lambda value: type(value) in (int, float) and 0 <= value < 1),
    "entry": _SWITCH,
    "relaxed": _SWITCH,
}


@dataclass(frozen=True, eq=False)
class Task:
    """It holds its series, so a worker needs no files."""

    number: int
    command: str
    scenario: Scenario
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    summary: dict[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    reason: str = ""
    """Why the run failed, if it did."""
    final: bool = True
    """Whether the same inputs would end the same way, so that the outcome may be kept."""


def checked_option(name: str, value: Any) -> Any:
    if name == "policy" and isinstance(value, str) and value.lower() == "none":
        return None
    wanted, fits = _RULES[name]
    if not fits(value):
        raise InputError(f"{name}: must be {wanted}, not {value!r:.60}.")
    return value


def perform(task: Task) -> Outcome:
    """Whatever goes wrong is this run's reason, and no other's."""
    extras = {"feedback_path": False} if task.command == "run" else {}  # only a single run's files show the path
    try:
        result = getattr(simulator, task.command)(task.scenario, **task.options, **extras)
    except InputError as error:
        return Outcome(reason=str(error), final=False)  # it names the scenario's path, and costs little to repeat
    except NoAnswerError as error:
        return Outcome(reason=f"No answer: {error}")
    except MemoryError:
        return Outcome(reason="The worker had too little memory. Try fewer --workers.", final=False)
    except Exception as error:
        return Outcome(reason=f"Unexpected {type(error).__name__}: {error}", final=False)
    return Outcome(result.summary, result.notices)
