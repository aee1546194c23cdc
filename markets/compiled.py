"""The decorator that compiles a hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

index = cast(Callable[[Any], int], np.int64)
"""Makes any integer a 64-bit one inside a compiled function, so that what it is passed to is compiled only once."""


def compiled(function: Function) -> Function:
    """Compile on first use, and cache the machine code beside the source or in the user's cache folder.

    Numba's cache notices only changes to the function's own file, so a compiled function calls compiled functions
    of the same module alone.
    """
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no folder is writable: compile in every process
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
