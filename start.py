"""Set flatspread up in `.venv`, once, and run it. It needs nothing but Python 3.11 or later.

python start.py              play the default scenario
python start.py test         run the tests; further arguments go to pytest
python start.py game         any other flatspread command
"""

from __future__ import annotations  # so that an older Python gets as far as the message

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def runs(*arguments: str) -> bool:
    """An environment stops working when the Python that made it is removed or upgraded."""
    try:
        return subprocess.run([PYTHON, *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def set_up(extras: str) -> None:
    """Install the project with these extras, unless that was done for this `pyproject.toml` in this folder."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"flatspread{extras}.installed"
    if runs("-c", "") and stamp.is_file() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    afresh = [sys.executable, "-m", "venv", "--clear", ENVIRONMENT]
    if not runs("-m", "pip", "-V") and subprocess.call(afresh, stdout=sys.stderr):
        sys.exit("Could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("Could not install the dependencies; pip's message is above.")
    stamp.write_text(wanted, encoding="utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what a too old Python meets first)
        sys.exit("flatspread needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        set_up("[test]")
        return subprocess.call(
            [PYTHON, "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", *arguments[1:]], cwd=ROOT
        )
    set_up("")
    return subprocess.call([PYTHON, "-P", "-m", "simulator", *(arguments or ["run"])])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
