"""The two ways a job can fail that are not bugs."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is wrong. The message names the file, the place and the cause. Exit status 2."""


class MissingExtraError(InputError, ImportError):
    """An optional package is not installed."""


class NoAnswerError(RuntimeError):
    """The input is well formed, but the problem is infeasible or the search did not converge. Exit status 3."""


class CannotRefillError(NoAnswerError):
    """The market cannot make up for a store's self-discharge."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file or key in front of any InputError from within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that names the nearest known word or else lists them."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(word.casefold()[:100], folded, n=1, cutoff=0.5)
    if nearest:
        return f" Did you mean {folded[nearest[0]]!r}?"
    if not names:
        return ""
    return f" Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


@contextmanager
def needing(extra: str, purpose: str) -> Iterator[None]:
    """Around the import of an optional package: say how to install it."""
    try:
        yield
    except ImportError as error:
        install = f'pip install "flatspread[{extra}]", or in a clone: pip install -e ".[{extra}]"'
        raise MissingExtraError(f"{purpose} needs {error.name}. Install it with: {install}") from None
