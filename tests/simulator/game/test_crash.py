"""A real server, killed without warning in every phase."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event

import httpx

from tests.simulator.game.live import Server, bearer


class Lesson:
    def __init__(self, server, client):
        self.server, self.client, self.tokens = server, client, []

    def ask(self, route, key, **body):
        reply = self.client.request("POST" if body else "GET", f"/api/{route}", json=body or None, headers=bearer(key))
        return reply.raise_for_status()

    def teach(self, **command):
        return self.ask("teacher", self.server.secret, **command).json()

    def advance(self):
        return self.teach(action="advance", step=self.teach()["step"])

    def everything(self):
        """What each phone, the projector and the teacher are told, and the results."""
        keys = [("team", token) for token in self.tokens]
        keys += [("projector", self.server.class_key), ("teacher", self.server.secret)]
        views = [self.ask(route, key).json() for route, key in keys]
        for team in views[-1]["roster"]:
            del team["online"]
        return views, self.ask("results.csv", self.server.secret).text

    def survives_a_kill_in(self, phase):
        before = self.everything()
        self.server.kill()
        self.server.start()
        assert self.everything() == before
        assert self.teach()["phase"] == phase

    def leases_acknowledged_up_to_a_kill(self):
        """Each team raises its lease a step at a time, and the kill falls among the writes."""
        busy = [Event() for _ in self.tokens]

        def keep_raising(token, event):
            acknowledged = 0
            with suppress(httpx.TransportError):
                for tenths in range(1, 2000):
                    self.ask("team", token, action="decide", round=2, mw=tenths / 10)
                    acknowledged = tenths
                    if tenths == 5:
                        event.set()
            return acknowledged

        with ThreadPoolExecutor(len(self.tokens)) as pool:
            results = pool.map(keep_raising, self.tokens, busy)
            started = all(event.wait(60) for event in busy)
            self.server.kill()
        assert started
        return list(results)


def test_a_kill_in_any_phase_loses_nothing_that_was_acknowledged(tmp_path):
    with Server(tmp_path, "--rounds", "practice,entry") as server, server.client() as client:
        lesson = Lesson(server, client)
        lesson.tokens = [lesson.ask("join", "new", pin=server.pin, name=name).json()["token"] for name in "ABC"]
        lesson.ask("team", lesson.tokens[0], action="predict", prediction="halve")
        lesson.teach(action="shock", shock="gas")
        lesson.survives_a_kill_in("lobby")

        lesson.advance()
        lesson.ask("team", lesson.tokens[0], action="decide", round=1, buy_below=50, sell_above=150)
        lesson.teach(action="decide", team=2, round=1, buy_below=70, sell_above=170)
        lesson.advance()
        lesson.advance()
        acknowledged = lesson.leases_acknowledged_up_to_a_kill()
        server.start()
        assert lesson.teach()["paused"]
        for team, tenths in zip(lesson.teach()["roster"], acknowledged, strict=True):
            assert round(10 * team["decision"]["mw"]) in (tenths, tenths + 1)  # the last reply may have been lost

        lesson.advance()
        lesson.survives_a_kill_in("result")
        lesson.advance()
        lesson.advance()
        lesson.survives_a_kill_in("debrief")
