"""The decorator that compiles a hot loop."""

from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

index = cast(Callable[[Any], int], np.int64)
"""Makes any integer a 64-bit one inside a compiled function, so that what it is passed to is compiled only once."""


ONLY: list[str] = []
"""If set before they are imported, only these modules are compiled, and the others run as plain Python."""
on_first_miss: list[Callable[[], None]] = []
"""Each is called once, when a kernel is not in the cache."""


class _Cache(FunctionCache):
    """A cache only saves time, so one that is damaged or full must not stop a run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = self._load(signature, context)
        while found is None and on_first_miss:
            on_first_miss.pop()()
        return found

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a broken pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(signature, result)


def compiled(function: Function) -> Function:
    """Compile on first use, and cache the machine code beside the source or in the user's cache folder.

    Numba's cache notices only changes to the function's own file, so a compiled function calls compiled functions
    of the same module alone.
    """
    if ONLY and function.__module__ not in ONLY:
        return function
    kernel: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # no folder is writable: compile in every process
        kernel._cache = _Cache(function)
    return cast(Function, kernel)
