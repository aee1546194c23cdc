"""Read a TOML file as editors save it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from markets.errors import InputError
from scenarios import limits

_SLIPS = {
    r"^\s*(?:```|~~~)": "That line is a code fence, pasted along with the text: remove it.",
    r"[\u00a0\u2000-\u200b\u202f\u3000\ufeff]": "That line has a no-break or invisible space: type plain spaces.",
    r"[“”„‘’]": 'That line has curly quotation marks: type plain ones (").',
    r'"[^"]*\\': "In TOML a backslash starts an escape: write a path with /, or put it in 'single quotes'.",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(limits.MAX_SCENARIO_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limits.MAX_SCENARIO_BYTES:
        raise InputError(f"{path}: is past the limit of {limits.MAX_SCENARIO_BYTES // 10**6} MB for a TOML file.")
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_likely_cause(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply.") from None


def _likely_cause(text: str, error: str) -> str:
    lines, place = text.split("\n"), re.search(r"at line (\d+)", error)
    line = lines[int(place[1]) - 1 if place else -1][:2000]
    return next((f" {cause}" for sign, cause in _SLIPS.items() if re.search(sign, line)), "")
