"""A real `flatspread game` process, on this computer only."""

import re
import subprocess
import sys
import time

import httpx

START_SECONDS = 240
"""Long enough to compile on a slow machine."""


class Server:
    def __init__(self, folder, *options):
        self.folder, self.options, self.port = folder, options, 0

    def start(self):
        command = [sys.executable, "-m", "simulator", "game", "--host", "127.0.0.1", "--port", str(self.port)]
        log = self.folder / "server.log"
        with log.open("wb") as file:
            database = ["--db", str(self.folder / "game.db")]
            self.process = subprocess.Popen([*command, *database, *self.options], stdout=file, stderr=file)
        deadline = time.monotonic() + START_SECONDS
        while "Ctrl-C" not in (text := log.read_text(encoding="utf-8", errors="replace")):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"the game did not start:\n{text}")
            time.sleep(0.05)
        self.output = text
        self.address, port, self.pin = re.search(r"Students +(http://127\.0\.0\.1:(\d+)) +PIN (\d+)", text).groups()
        self.port = int(port)
        self.class_key, self.secret = (re.search(rf"/{page}#(\w+)", text)[1] for page in ("projector", "teacher"))
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def client(self):
        return httpx.Client(base_url=self.address, trust_env=False, timeout=30, verify=False)

    __enter__ = start

    def __exit__(self, *error):
        self.kill()


def bearer(key):
    return {"Authorization": f"Bearer {key}"}
