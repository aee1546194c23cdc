"""Time a whole process and watch its memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import psutil


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def measure(*arguments: object, environment: Mapping[str, str] | None = None) -> Measured:
    """Run Python with these arguments. Memory is the peak resident size, sampled every 5 ms."""
    command = [sys.executable, *map(str, arguments)]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output, tempfile.TemporaryFile() as errors:
        started, cpu_seconds, peak = time.perf_counter(), 0.0, 0
        process = subprocess.Popen(command, stdout=output, stderr=errors, env={**os.environ, **(environment or {})})
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                cpu_seconds, peak = sum(watched.cpu_times()[:2]), max(peak, watched.memory_info().rss)
            time.sleep(0.005)
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{errors.read().decode(errors='replace')}")
        return Measured(seconds, cpu_seconds, peak / 1e6, output.read())


def flatspread(*arguments: object, repeats: int = 1, environment: Mapping[str, str] | None = None) -> Measured:
    """The run of a flatspread command that took the median time."""
    runs = sorted(measure("-m", "simulator", *arguments, environment=environment) for _ in range(repeats))
    return runs[repeats // 2]
