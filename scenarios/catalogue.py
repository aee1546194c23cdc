"""The built-in scenarios."""

import os
from pathlib import Path

from markets.errors import InputError, suggest
from scenarios.toml_file import read_toml

DEFAULT = "default"
FOLDER = Path(__file__).parent / "builtin"


def builtins() -> dict[str, str]:
    """The name and description of each built-in scenario."""
    return {path.stem: read_toml(path)["description"] for path in sorted(FOLDER.glob("*.toml"))}


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that `source` names: a path, else a built-in scenario, else a path that lacks its `.toml`."""
    path = Path(source)
    names = sorted(file.stem for file in FOLDER.glob("*.toml"))
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{source}: is a data file, not a scenario. `flatspread calibrate` makes a scenario from one.")
    if os.path.isfile(path):  # noqa: PTH113 (unlike Path.is_file, it does not raise on a name that is too long)
        return path
    if str(source) in names:
        return FOLDER / f"{source}.toml"
    if os.path.isdir(path):  # noqa: PTH112
        if (path / "scenario.toml").is_file():
            return path / "scenario.toml"
        raise InputError(f"{source}: is a folder with no scenario.toml in it.")
    if os.path.isfile(f"{source}.toml"):  # noqa: PTH113
        return Path(f"{source}.toml")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{source}: no such file.")
    raise InputError(f"{source}: no such file or built-in scenario.{suggest(str(source), names)}")
