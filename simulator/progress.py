"""How long work reports where it is."""

from collections.abc import Callable

Progress = Callable[[str], None]
"""Called with one short line that replaces the one before."""


def silent(message: str) -> None:
    """The progress callback that shows nothing."""


def prefixed(progress: Progress, prefix: str) -> Progress:
    return lambda message: progress(f"{prefix}: {message}")
