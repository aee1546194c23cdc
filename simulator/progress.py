"""How long work reports where it is."""

from collections.abc import Callable

Progress = Callable[[str], None]
"""Called with one short line that replaces the one before."""


def silent(message: str) -> None:
    """The progress callback that shows nothing."""
