"""Sweeps on real worker processes and on a real Dask cluster, with deaths along the way."""

import os
import socket
import subprocess
import sys

import pytest

import scenarios
import simulator
from simulator import InputError, NoAnswerError
from simulator.jobs.sweep import cluster as sweep_cluster
from simulator.jobs.sweep import store as sweep_store
from simulator.jobs.sweep.pool import perform_locally
from simulator.jobs.sweep.task import Task

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

COST = "entrants.battery.fixed_cost_per_mw_year"
GRID = {COST: range(10_000, 130_000, 10_000)}
UNGUARDED_SCRIPT = f"""
import sys, time, scenarios, simulator

def stall(line):
    if line.startswith("Finished 3"):
        print(line, flush=True)
        time.sleep(600)

day = scenarios.load("one-day")
simulator.sweep(day, {GRID}, command="plan", workers=1, resume_folder=sys.argv[1], progress=stall)
"""


@pytest.fixture(scope="module")
def day():
    return scenarios.load("one-day")


@pytest.fixture(scope="module")
def expected(day):
    """The total cost of each single run."""
    return [simulator.plan(day.with_settings({COST: cost})).summary["total_cost"] for cost in GRID[COST]]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
        silence_logs=50,
    ) as started:
        yield started


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """A busy test machine can be slow to answer."""
    monkeypatch.setattr(sweep_cluster, "CONNECT_SECONDS", 60)


def command_of(process):
    """Empty for one that has just ended."""
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


def own_workers(parent):
    return [child for child in parent.children() if "sweep.pool" in " ".join(command_of(child))]


def once_at(finished, action):
    """A progress callback that acts when that many runs have finished."""
    return lambda line: action() if line.startswith(f"Finished {finished} ") else None


def test_a_killed_worker_costs_no_row(day):
    victims = []

    def kill():
        victims.append(own_workers(psutil.Process())[0])
        assert victims[0].environ()["OPENBLAS_NUM_THREADS"] == "1"
        victims[0].kill()

    result = simulator.sweep(day, GRID, workers=1, progress=once_at(3, kill))
    assert len(victims) == 1
    for row, cost in zip(result.summary["rows"], GRID[COST], strict=True):
        single = simulator.run(day.with_settings({COST: cost})).summary
        assert (row["total_cost"], row["price.std"]) == (single["total_cost"], single["price"]["std"])
    assert not own_workers(psutil.Process())


class Fatal:
    """It ends the process that unpickles it, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_run_that_always_kills_its_worker_fails_alone(day):
    outcomes = dict(perform_locally([Task(0, "plan", Fatal(), {}), Task(1, "plan", day, {})], workers=2))
    assert "died in each of 2 attempts (status 9)" in outcomes[0].reason
    assert not outcomes[0].final
    assert outcomes[1].summary["total_cost"] == pytest.approx(72_000)


def test_a_killed_script_leaves_no_worker_and_its_sweep_resumes(day, expected, tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT, encoding="utf-8")
    with subprocess.Popen([sys.executable, tmp_path / "script.py", tmp_path], stdout=subprocess.PIPE) as script:
        try:
            assert script.stdout.readline().startswith(b"Finished 3")
            family = psutil.Process(script.pid).children(recursive=True)
        finally:
            script.kill()
    assert family
    assert all(left.status() == psutil.STATUS_ZOMBIE for left in psutil.wait_procs(family, timeout=5)[1])
    resumed = simulator.sweep(day, GRID, command="plan", workers=1, resume_folder=tmp_path)
    assert resumed.summary["reused"] == 3
    assert list(resumed.table["total_cost"]) == expected


def test_a_cluster_that_loses_a_worker_gives_the_same_table(day, expected, cluster):
    victim = psutil.Process(cluster.workers[0].pid)
    options = {"command": "plan", "scheduler": cluster.scheduler_address}
    shaken = simulator.sweep(day, GRID, progress=once_at(4, victim.kill), **options)
    assert not victim.is_running()
    assert list(shaken.table["total_cost"]) == expected
    assert shaken.files()["sweep.csv"] == simulator.sweep(day, GRID, command="plan", workers=1).files()["sweep.csv"]


def test_a_cluster_with_other_code_is_refused(day, cluster, monkeypatch):
    monkeypatch.setattr(sweep_cluster, "code_digest", lambda: "edited")
    with pytest.raises(InputError, match="has other code than this computer"):
        simulator.sweep(day, GRID, scheduler=cluster.scheduler_address)


def test_a_cluster_without_workers_is_given_up(day, monkeypatch):
    monkeypatch.setattr(sweep_cluster, "NO_WORKER_SECONDS", 0.5)
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, **options) as empty, pytest.raises(NoAnswerError, match="no worker"):
        simulator.sweep(day, GRID, scheduler=empty.scheduler_address)


@pytest.mark.parametrize("listening", [True, False])
def test_a_scheduler_that_does_not_answer_gets_a_message(flatspread, monkeypatch, listening):
    monkeypatch.setattr(sweep_cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        if listening:
            mute.listen()
        done = flatspread("sweep", "one-day", "--seeds", "2", "--scheduler", f"127.0.0.1:{mute.getsockname()[1]}")
    assert done.status == 2
    assert "no Dask scheduler answered" in done.err
    assert "Traceback" not in done.err
    unclosed = [client for client in distributed.Client._instances if client.status != "closed"]
    assert not unclosed  # each would hold up the exit, and then print a traceback


def test_without_dask_the_message_names_the_extra(day, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"flatspread\[cluster\]"):
        simulator.sweep(day, GRID, scheduler="unused")


def test_the_digest_of_the_code_follows_edits_but_not_line_ends(tmp_path, monkeypatch):
    source = tmp_path / "simulator" / "studies" / "sweep" / "store.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(sweep_store, "__file__", str(source))
    digests = []
    for text in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        source.write_bytes(text)
        digests.append(sweep_store.code_digest())
    assert digests[0] == digests[1] != digests[2]
