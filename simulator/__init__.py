"""What runs: the market model, the entry loop and the studies.

The names in `__all__` load on first use, so that a command imports only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulator import shadowing
from simulator.version import __version__

if TYPE_CHECKING:
    from markets.errors import InputError, NoAnswerError
    from simulator.game.rehearsal import rehearse
    from simulator.jobs.calibrate.study import calibrate
    from simulator.jobs.compare.study import compare
    from simulator.jobs.markov.study import markov
    from simulator.jobs.pathway.study import pathway
    from simulator.jobs.plan.study import plan
    from simulator.jobs.read.study import read
    from simulator.jobs.reproduce.study import reproduce
    from simulator.jobs.run.study import run
    from simulator.jobs.size.study import size
    from simulator.jobs.sweep.study import sweep
    from simulator.jobs.value.study import value
    from simulator.model import MarketModel
    from simulator.storage_env import StorageEnv as StorageEnv

_HOMES = {
    "reproduce": "simulator.jobs.reproduce.study",
    "compare": "simulator.jobs.compare.study",
    "sweep": "simulator.jobs.sweep.study",
    "size": "simulator.jobs.size.study",
    "value": "simulator.jobs.value.study",
    "calibrate": "simulator.jobs.calibrate.study",
    "read": "simulator.jobs.read.study",
    "pathway": "simulator.jobs.pathway.study",
    "plan": "simulator.jobs.plan.study",
    "markov": "simulator.jobs.markov.study",
    "rehearse": "simulator.game.rehearsal",
    "MarketModel": "simulator.model",
    "StorageEnv": "simulator.storage_env",  # not in `__all__`, since it needs an extra
    "run": "simulator.jobs.run.study",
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
    "pathway",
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
    if name in ("MarketModel", "compare", "pathway", "rehearse", "run"):
        import mesa  # noqa: F401 (it inspects the call stack as it loads, which is slow from deep inside other imports)
    with shadowing.explained():
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
