"""A real `flatspread game` process, on this computer only."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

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
        self.address, self.pin = re.search(r"Students +(http://127\.0\.0\.1:\S+) +PIN (\d+)", text).groups()
        self.port = int(re.search(r"127\.0\.0\.1:(\d+)/teacher#", text)[1])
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


@contextmanager
def proxy(server, port):
    """nginx on this computer, with the recipe from the docs."""
    if not (nginx := shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No nginx on the PATH")
    page = (Path(__file__).parents[3] / "docs" / "game.md").read_text(encoding="utf-8")
    recipe = re.search(r"```nginx\n(.*?)```", page, re.DOTALL)[1].replace(":8000", f":{server.port}")
    scratch = "".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    site = f"http {{ access_log off; {scratch} server {{ listen 127.0.0.1:{port}; {recipe} }} }}"
    (server.folder / "nginx.conf").write_text(f"daemon off; master_process off; pid nginx.pid; events {{}} {site}")
    with subprocess.Popen([nginx, "-p", server.folder, "-c", "nginx.conf", "-e", "nginx.log"]) as process:
        try:
            while process.poll() is None and not (server.folder / "nginx.pid").exists():
                time.sleep(0.05)
            yield
        finally:
            process.kill()
