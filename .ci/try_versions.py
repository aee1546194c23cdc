"""Run the tests at both ends of the supported versions: python .ci/try_versions.py [NEWER_PYTHON ...]

This Python gets the lowest declared version of every dependency, and each Python named gets the newest.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def passes(python: str, pins: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        inside = Path(folder, "Scripts" if os.name == "nt" else "bin", "python")
        subprocess.check_call([python, "-m", "venv", folder])
        subprocess.check_call([inside, "-m", "pip", "install", "--quiet", "-e", ".[test]", *pins], cwd=ROOT)
        return subprocess.call([inside, "-m", "pytest", "-q", "-n", "auto"], cwd=ROOT) == 0


if __name__ == "__main__":
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    lowest = [requirement.split(",")[0].replace(">=", "==") for requirement in declared if ";" not in requirement]
    results = [passes(sys.executable, lowest), *(passes(python, []) for python in sys.argv[1:])]
    sys.exit(not all(results))
