"""Install flatspread outside the checkout, as a wheel and from a git URL, and use it as a newcomer would.

The package folder gets no cache folder that could be written, the default encoding is not UTF-8, and a call that relies
on that default is an error.
"""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("agents", "markets", "scenarios", "simulator")
OUR_ENCODING_WARNING = re.compile(rf"site-packages.({'|'.join(PACKAGES)})\W.*EncodingWarning")


def call(*command: object, **options: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", errors="replace", **options)
    if done.returncode or OUR_ENCODING_WARNING.search(done.stderr):
        sys.exit(f"{' '.join(done.args)} failed:\n{done.stderr}")
    return done.stdout


def installed_files(site: Path) -> set[Path]:
    found = (path for package in PACKAGES for path in (site / package).rglob("*"))
    return {path.relative_to(site) for path in found if path.is_file() and "__pycache__" not in path.parts}


def block_caches(site: Path) -> None:
    """A file where `__pycache__` would be is as good as a read-only folder, and holds for root too."""
    for folder in {site / path.parent for path in installed_files(site)}:
        (folder / "__pycache__").touch()


def game_serves_its_pages(flatspread: Path, **options: object) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [flatspread, "game", "--host", "127.0.0.1", "--port", str(port)], stdout=subprocess.DEVNULL, **options
    )
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    try:
        for _ in range(240):
            with socket.socket() as knock:
                if knock.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                    break
            time.sleep(0.5)
        for page in ("/", "/projector", "/teacher", "/static/phone.js"):
            assert len(fetch(f"http://127.0.0.1:{port}{page}", timeout=60).read()) > 200, page
    finally:
        server.kill()
        server.wait()


def main(scratch: Path) -> None:
    call(sys.executable, "-m", "venv", scratch / "env")
    scripts = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip, flatspread = (scripts / "python", "-m", "pip", "--quiet"), scripts / "flatspread"
    site = Path(call(scripts / "python", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())

    call(*pip, "install", f"git+{ROOT.as_uri()}")
    from_git = installed_files(site)
    call(*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
    call(*pip, "install", "--force-reinstall", "--no-deps", "--no-compile", *scratch.glob("flatspread-*.whl"))
    assert installed_files(site) == from_git, "the wheel and the last commit differ in their files"
    block_caches(site)

    strict = {"PYTHONWARNDEFAULTENCODING": "1"}
    ascii_locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = {
        "cwd": scratch,
        "env": {**os.environ, **strict, **ascii_locale, "XDG_CACHE_HOME": str(scratch / "cache")},
    }
    print(call(flatspread, "--version", **options), call(flatspread, "run", **options), sep="")
    assert (scratch / "results" / "default" / "report.html").stat().st_size > 1e6
    assert json.loads(call(flatspread, "game", "--rehearse", 4, "--json", **options))["installed_mw"] > 0
    game_serves_its_pages(flatspread, **options)
    print("The installed package works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
