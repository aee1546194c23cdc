"""A class that talks to the web application in this process."""

import csv

from fastapi.testclient import TestClient

from simulator.game.host import Host
from simulator.game.routes import create_app
from simulator.game.state import Game
from tests.simulator.game.live import bearer

ADDRESSES = ("http://127.0.0.1:8000", "http://localhost:8000")


class Classroom:
    def __init__(self, setup, names, database):
        self.setup, self.now = setup, 1000.0
        if database:
            database.save([setup])
        self.host = Host(Game(setup), database, clock=lambda: self.now)
        self.client = TestClient(create_app(self.host, *ADDRESSES))
        self.tokens = {name: self.join(name).json()["token"] for name in names}

    @property
    def game(self):
        return self.host.game

    def join(self, name, pin=None, token=""):
        body = {"pin": pin or self.setup.pin, "name": name}
        return self.client.post("/api/join", json=body, headers=bearer(token))

    def get(self, route, key):
        return self.client.get(f"/api/{route}", headers=bearer(key))

    def view(self, name):
        return self.get("team", self.tokens[name]).json()

    def wall(self):
        return self.get("projector", self.game.setup.class_key).json()

    def results(self):
        return list(csv.DictReader(self.get("results.csv", self.setup.secret).content.decode("utf-8-sig").splitlines()))

    def act(self, name, action, **fields):
        return self.client.post("/api/team", json={"action": action, **fields}, headers=bearer(self.tokens[name]))

    def decide(self, name, **choice):
        return self.act(name, "decide", **{"round": self.game.stage.round, **choice})

    def teach(self, action, **fields):
        return self.client.post("/api/teacher", json={"action": action, **fields}, headers=bearer(self.setup.secret))

    def move(self, action="advance"):
        return self.teach(action, step=self.game.stage.step).raise_for_status().json()

    def play(self, **choices):
        """Open the next round, send each team's lease or list of offers, and close it."""
        self.move()
        for name, choice in choices.items():
            self.decide(name, **{"offers" if isinstance(choice, list) else "mw": choice}).raise_for_status()
        self.move()
        return self.game.played[-1]
