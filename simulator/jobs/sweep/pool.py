"""Worker processes on this computer.

Each is a fresh interpreter that takes pickled tasks on a pipe. Unlike `multiprocessing`, that never imports the user's
script, so it needs no `__main__` guard; a death costs one run, not the pool; and a closed pipe tells a worker that its
parent is gone.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from queue import SimpleQueue
from typing import BinaryIO

from simulator.jobs.sweep.task import Outcome, Task, perform

ATTEMPTS = 2
THREAD_LIMITS = (
    "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS",
)  # fmt: skip
START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from simulator.jobs.sweep.pool import serve; serve()"
)
"""Ctrl-C is for the parent, and the worker finds the same packages as it does."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def perform_locally(tasks: Iterable[Task], workers: int) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's number and outcome, as they finish. Only one task more than there are workers is held at a time."""
    crew = [_Worker() for _ in range(workers)]
    idle = crew.copy()
    running: dict[Future[Outcome], tuple[int, _Worker]] = {}

    def finished() -> Iterator[tuple[int, Outcome]]:
        for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:  # Windows sees Ctrl-C in between
            number, worker = running.pop(future)
            idle.append(worker)
            yield number, future.result()

    with ThreadPoolExecutor(workers) as threads:
        try:
            for task in tasks:
                while not idle:
                    yield from finished()
                worker = idle.pop()
                running[threads.submit(worker.perform, pickle.dumps(task))] = (task.number, worker)
            while running:
                yield from finished()
        finally:
            for worker in crew:
                worker.dismiss()
            threads.shutdown()
            for worker in crew:
                worker.bury()


class _Worker:
    """A process that starts when it is first needed, and again after a death."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = threading.Lock()

    def perform(self, task: bytes) -> Outcome:
        for _ in range(ATTEMPTS):
            try:
                process = self._started()
                assert process.stdin and process.stdout
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                status = self.bury()
                cause = str(error) if status is None else f"signal {-status}" if status < 0 else f"status {status}"
        advice = "If memory ran out, try fewer --workers."
        return Outcome(reason=f"Its worker died in each of {ATTEMPTS} attempts ({cause}). {advice}", final=False)

    def _started(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._dismissed:
                raise EOFError
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-c", START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(THREAD_LIMITS, "1"),
            )
            return self._process

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
            if self._process:
                self._process.kill()

    def bury(self) -> int | None:
        """Release what is left of the process, and return its exit status."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        with suppress(OSError), process:  # a task may be left in the buffer of a broken pipe
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            process.kill()
        return process.returncode


def serve() -> None:
    """A worker's life. The pipes move off the standard streams, which libraries may touch."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(perform(pickle.loads(tasks.get())), replies)
            replies.flush()
    os._exit(0)


def _listen(requests: BinaryIO, tasks: "SimpleQueue[bytes]") -> None:
    """Keep reading during a run, so that the worker ends as soon as its parent does."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)
