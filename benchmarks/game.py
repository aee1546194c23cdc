"""A whole lesson over loopback: 100 phones poll every second and send a decision in every round.

    python benchmarks/game.py [SCENARIO] [--lesson auction]

Exits with 1 unless 95% of replies take under 200 ms, every round clears in under 1 s, every acknowledged decision is in
the results after the server was killed and started again, and the server stays under 500 MB.
"""

import csv
import http.client
import json
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil

TEAMS, POLLS_PER_ROUND = 100, 2


class Client:
    def __init__(self, port: int, key: str = "") -> None:
        self.connection, self.key = http.client.HTTPConnection("127.0.0.1", port, timeout=30), key
        self.seconds: list[float] = []

    def ask(self, route: str, **body: Any) -> Any:
        start, headers = time.perf_counter(), {"Authorization": f"Bearer {self.key}"}
        self.connection.request(
            "POST" if body else "GET", f"/api/{route}", json.dumps(body).encode() if body else None, headers
        )
        reply = self.connection.getresponse()
        text = reply.read().decode("utf-8-sig")
        self.seconds.append(time.perf_counter() - start)
        if reply.status != 200:
            raise RuntimeError(f"{route}: {reply.status} {text}")
        return text if route.endswith(".csv") else json.loads(text)


@contextmanager
def running(database: Path) -> Iterator[tuple[psutil.Process, int, str, str]]:
    """The process, its port, the PIN and the teacher's secret. It is killed, not asked to stop."""
    options = ["--host", "127.0.0.1", "--port", "0", "--db", str(database), *sys.argv[1:]]
    with subprocess.Popen(
        [sys.executable, "-m", "simulator", "game", *options], stdout=subprocess.PIPE, text=True
    ) as game:
        try:
            printed = ""
            for line in game.stdout or ():
                printed += line
                if found := re.search(r":(\d+) +PIN (\d+).*teacher#(\w+).*Ctrl-C", printed, re.DOTALL):
                    yield psutil.Process(game.pid), int(found[1]), found[2], found[3]
                    return
            sys.exit("The game did not start.")
        finally:
            game.kill()


def play_round(phone: Client, view: dict[str, Any], rng: random.Random) -> dict[str, Any]:
    """Poll once a second, and decide after one of the polls. Return what was acknowledged."""
    prices = {"buy_below": rng.randint(40, 90), "sell_above": rng.randint(100, 200)}
    choice: dict[str, Any] = {**prices} if view["kind"] == "practice" else {"mw": rng.randint(10, 80)}
    if view["lesson"] == "auction":
        choice = {"offers": [plant["cost"] + rng.randint(0, 30) for plant in phone.ask("team")["plants"]]}
    moment = rng.randrange(POLLS_PER_ROUND)
    for poll in range(POLLS_PER_ROUND):
        time.sleep(1 if poll else rng.random())
        phone.ask("team")
        if poll == moment:
            taken = phone.ask("team", action="decide", round=view["round"], **choice)["decision"]
            choice = {key: taken[key] for key in choice}  # a lease past a limit is taken at the limit
    return choice


def poll_once(phone: Client, rng: random.Random) -> None:
    time.sleep(rng.random())
    phone.ask("team")


def is_in(row: dict[str, str], choice: dict[str, Any]) -> bool:
    if "offers" in choice:
        return [float(cell) for column, cell in row.items() if column.startswith("offer_")] == choice["offers"]
    return all(float(row["leased_mw" if key == "mw" else key] or "nan") == value for key, value in choice.items())


def main() -> int:
    sent, clearing_seconds, megabytes = {}, [], 0.0
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(TEAMS) as pool:
        with running(Path(folder, "game.db")) as (server, port, pin, secret):
            teacher, phones = Client(port, secret), [Client(port) for _ in range(TEAMS)]
            rngs = [random.Random(number) for number in range(TEAMS)]
            for number, phone in enumerate(phones):
                phone.key = phone.ask("join", pin=pin, name=f"Team {number}")["token"]
            view, cpu_before = teacher.ask("teacher"), sum(server.cpu_times()[:2])
            for _ in range(view["rounds"]):
                view = teacher.ask("teacher", action="advance", step=view["step"])
                for number, choice in enumerate(pool.map(play_round, phones, [view] * TEAMS, rngs)):
                    sent[str(view["round"]), f"Team {number}"] = choice
                polls = pool.map(poll_once, phones, rngs)  # phones go on polling while the round clears
                view = teacher.ask("teacher", action="advance", step=view["step"])
                clearing_seconds.append(teacher.seconds[-1])
                list(polls)
                megabytes = max(megabytes, server.memory_info().rss / 1e6)
            cpu_seconds = sum(server.cpu_times()[:2]) - cpu_before
        with running(Path(folder, "game.db")) as (_, port, _, secret):
            table = csv.DictReader(Client(port, secret).ask("results.csv").splitlines())
    rows = {(row["round"], row["team"]): row for row in table}
    lost = sum(not is_in(rows[key], choice) for key, choice in sent.items())
    replies_ms = 1000 * np.concatenate([phone.seconds for phone in phones])
    median_ms, most_ms = np.percentile(replies_ms, [50, 95])
    print(f"{len(replies_ms):,} replies: median {median_ms:.1f} ms, 95% under {most_ms:.1f} ms")
    print(f"Clearing a round: median {np.median(clearing_seconds):.2f} s, slowest {max(clearing_seconds):.2f} s")
    print(
        f"Lost {lost} of {len(sent):,} decisions. Server: {megabytes:.0f} MB, {cpu_seconds:.1f} s of CPU for the lesson"
    )
    return 0 if most_ms < 200 and max(clearing_seconds) < 1 and lost == 0 and megabytes < 500 else 1


if __name__ == "__main__":
    sys.exit(main())
