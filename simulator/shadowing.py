"""Our packages have common names. Say so when something else has taken the place of one."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("markets", "agents", "scenarios")


class ShadowedError(ImportError):
    """Its message says how to mend it."""


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError):
        if cause := _cause():
            raise ShadowedError(cause) from None
        raise


def _cause() -> str | None:
    from importlib.metadata import packages_distributions

    for name in PACKAGES:
        spec = find_spec(name)
        found = next(iter(spec.submodule_search_locations or ()), spec.origin) if spec else None
        others = sorted(set(packages_distributions().get(name, ())) - {"flatspread"})
        is_ours = found is not None and Path(found).resolve() == Path(__file__).resolve().parents[1] / name
        if found and not is_ours and "-packages" not in found:
            return f"{found} takes the place of flatspread's package {name!r}. Rename it, or work in another folder."
        if others:
            return (
                f"the distribution {others[0]} also has a package {name!r}, and has taken the place of flatspread's. "
                "Install flatspread in a separate environment, as pipx and uv tool do."
            )
    return None
