"""Commands that can be pasted into a POSIX shell, PowerShell and cmd.exe alike."""

import re
import shlex
from collections.abc import Sequence

_PLAIN = re.compile(r"[\w+=:./-]+")
_ACTS_IN_DOUBLE_QUOTES = re.compile(r"""["`!“”„]|\$(?![)/\] ]|$)|%.*%|\\(?:\\|\$|$)""")
NOT_PORTABLE = "A word in it has characters that shells treat differently. It is quoted for sh, bash and zsh."


def word(text: str) -> str:
    """Double quotes are the only ones that all three know."""
    if _PLAIN.fullmatch(text):
        return text
    return shlex.quote(text) if _ACTS_IN_DOUBLE_QUOTES.search(text) else f'"{text}"'


def command(words: Sequence[str]) -> tuple[str, str]:
    """The line, and a warning if it is not for every shell."""
    spelled = [
        word(_single_quoted(text) if flag in ("--set", "--vary") else text)
        for flag, text in zip(("", *words), words, strict=False)
    ]
    return " ".join(spelled), NOT_PORTABLE if any(text.startswith("'") for text in spelled) else ""


def _single_quoted(toml: str) -> str:
    """TOML takes a string in either kind of quotes."""
    return toml if re.search(r"['\\]", toml) else toml.replace('"', "'")
