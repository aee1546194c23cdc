"""What runs: the market model, the entry loop and the studies.

The names in `__all__` load on first use, so that a command imports only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulator.version import __version__

if TYPE_CHECKING:
    from markets.errors import InputError, NoAnswerError
    from simulator.game.rehearsal import rehearse
    from simulator.model import MarketModel
    from simulator.running import run
    from simulator.studies.calibrate.study import calibrate
    from simulator.studies.compare import compare
    from simulator.studies.markov.study import markov
    from simulator.studies.plan.study import plan
    from simulator.studies.read import read
    from simulator.studies.reproduce import reproduce
    from simulator.studies.sweep.study import sweep
    from simulator.studies.value.size import size
    from simulator.studies.value.study import value

_HOMES = {
    "reproduce": "simulator.studies.reproduce",
    "compare": "simulator.studies.compare",
    "sweep": "simulator.studies.sweep.study",
    "size": "simulator.studies.value.size",
    "value": "simulator.studies.value.study",
    "calibrate": "simulator.studies.calibrate.study",
    "read": "simulator.studies.read",
    "plan": "simulator.studies.plan.study",
    "markov": "simulator.studies.markov.study",
    "rehearse": "simulator.game.rehearsal",
    "MarketModel": "simulator.model",
    "run": "simulator.running",
    "InputError": "markets.errors",
    "NoAnswerError": "markets.errors",
}

__all__ = [
    "InputError",
    "MarketModel",
    "NoAnswerError",
    "__version__",
    "calibrate",
    "compare",
    "markov",
    "plan",
    "read",
    "rehearse",
    "reproduce",
    "run",
    "size",
    "sweep",
    "value",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in ("MarketModel", "compare", "rehearse", "run"):
        import mesa  # noqa: F401 (it inspects the call stack as it loads, which is slow from deep inside other imports)
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
