"""What counts as a seed."""

from numbers import Integral

from markets.errors import InputError


def check_seed(seed: object) -> None:
    """None is refused too, since its draws could not be repeated."""
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"--seed: must be a whole number of at least 0, but is {seed!r:.60}.")
