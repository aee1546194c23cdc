"""Runs on an existing Dask cluster. Dask itself moves the runs of a worker that dies to the others."""

import logging
import pickle
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from markets.errors import InputError, NoAnswerError
from simulator.jobs.sweep.store import code_digest
from simulator.jobs.sweep.task import Outcome, Task, perform
from simulator.progress import Progress

CONNECT_SECONDS = 5
SILENCE_SECONDS = 30
"""How long a scheduler that has answered once may keep a question waiting."""
NO_WORKER_SECONDS = 120
SAME_CODE = "Install the same flatspread on the scheduler and every worker, and restart them."
KEPT = "Finished runs are kept if the sweep has a folder; repeat it to resume."


def perform_on_cluster(
    tasks: Iterable[Task], address: str, most_at_once: int | None, progress: Progress
) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's number and outcome, as they finish. The cluster is sent no more tasks than it has threads."""
    with _connected(address) as client:
        cluster = _Cluster(client, address, progress)
        for task in tasks:
            while len(cluster.running) >= max(1, min(cluster.threads, most_at_once or cluster.threads)):
                yield from cluster.finished()
            cluster.submit(task)
        while cluster.running:
            yield from cluster.finished()


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "flatspread[cluster]"') from None

    class ImpatientClient(Client):
        def start(self, **options: Any) -> None:
            """Dask's own timeout ends once the port accepts. It would then wait for a greeting for ever."""
            try:
                super().start(callback_timeout=CONNECT_SECONDS, **options)
            except BaseException:
                self.leave()  # or else the interpreter waits for it on exit
                raise

        def leave(self) -> None:
            with suppress(OSError):
                self.close(timeout=CONNECT_SECONDS)

    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler: is empty. Give the address that `dask scheduler` prints.")
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)  # it prints tracebacks of the failures that are put into words here
    try:
        try:
            client = ImpatientClient(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"--scheduler {address}: is not an address like tcp://HOST:8786 ({error}).") from None
        except Exception:  # what else listens on a port can answer with anything
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answered within {CONNECT_SECONDS} seconds. "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        try:
            yield client
        finally:
            client.leave()
    finally:
        log.setLevel(level)


class _Cluster:
    def __init__(self, client: Any, address: str, progress: Progress) -> None:
        self.client, self.address, self.progress = client, address, progress
        self.running: dict[Any, int] = {}
        self.code = code_digest()
        self.staffed_at = time.monotonic()
        self._count_threads()
        with self._asking():
            answers = client.run(_loaded_code, on_error="return", callback_timeout=SILENCE_SECONDS)
        for worker, answer in answers.items():
            if answer != self.code and not isinstance(answer, OSError):  # the latter has just died
                has = "other code than this computer" if isinstance(answer, str) else f"no flatspread ({answer})"
                raise InputError(f"--scheduler {address}: the worker at {worker} has {has}. {SAME_CODE}")

    def submit(self, task: Task) -> None:
        with self._asking():
            self.running[self.client.submit(_perform, pickle.dumps(task), self.code, pure=False)] = task.number

    def finished(self) -> Iterator[tuple[int, Outcome]]:
        """Wait up to a second for runs to end."""
        from distributed import KilledWorker

        deadline = time.monotonic() + 1
        while time.monotonic() < deadline and not any(future.done() for future in self.running):
            time.sleep(0.01)  # Dask's `wait` works only for the default client, and the user may have one
        for future in [future for future in self.running if future.done()]:
            with self._asking():
                try:
                    outcome = future.result(timeout=CONNECT_SECONDS)
                except TimeoutError:  # its worker died before it handed the result over, so it runs again
                    continue
                except KilledWorker:
                    outcome = Outcome(reason="Every worker that tried it died. Did memory run out?", final=False)
            yield self.running.pop(future), outcome
        self._count_threads()

    def _count_threads(self) -> None:
        with self._asking():
            if self.client.status != "running":
                raise ConnectionError
            self.threads = sum(self.client.nthreads(callback_timeout=SILENCE_SECONDS).values())
        if self.threads:
            self.staffed_at = time.monotonic()
        elif time.monotonic() - self.staffed_at > NO_WORKER_SECONDS:
            raise NoAnswerError(f"the cluster at {self.address} had no worker for {NO_WORKER_SECONDS} seconds. {KEPT}")
        else:
            self.progress(f"Waiting for a worker. Start one with `dask worker {self.address}`")

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """A run's own failure comes back as its outcome, so an exception is the cluster's."""
        try:
            yield
        except InputError as error:
            raise InputError(f"--scheduler {self.address}: {error}") from None
        except Exception as error:
            if isinstance(error, ImportError) or "deserializ" in str(error):
                raise InputError(f"--scheduler {self.address}: cannot load flatspread. {SAME_CODE}") from None
            raise NoAnswerError(f"lost the scheduler at {self.address} ({type(error).__name__}). {KEPT}") from None


@cache
def _loaded_code() -> str:
    """A worker outlives a sweep, and keeps the code that it first imported."""
    return code_digest()


def _perform(task: bytes, code: str) -> Outcome:
    if _loaded_code() != code:
        raise InputError(f"a worker that joined has other code than this computer. {SAME_CODE}")
    return perform(pickle.loads(task))
