"""What goes wrong on other people's computers, with this one standing in."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import scenarios
import simulator
from simulator.output import shell

ROOT = Path(__file__).parents[2]


def python(*words, cwd=None, **environment):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("locked", ["hourly.csv", "summary.json", "report.html"])
def test_a_locked_file_leaves_the_folder_as_it_was_and_the_finding_is_printed(flatspread, monkeypatch, locked):
    flatspread("run", "one-day", "--no-entry", "--out", "r")
    Path("r/entry.csv").unlink()
    before, replace = {file.name: file.read_bytes() for file in Path("r").iterdir()}, os.replace

    def as_windows_does(source, target):
        if locked in (Path(source).name, Path(target).name):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_windows_does)
    finished = flatspread("run", "one-day", "--out", "r")
    assert (finished.status, "30 MW of storage enters" in finished.out) == (2, True)
    assert f"{locked}: cannot be written" in finished.err
    assert {file.name: file.read_bytes() for file in Path("r").iterdir()} == before


def test_accents_get_a_twin_for_excel_and_the_plain_file_stays_plain(tmp_path):
    simulator.run(scenarios.load("one-day", {"entrants.battery.name": "Süd"})).save(tmp_path)
    plain = (tmp_path / "hourly.csv").read_bytes()
    assert plain.startswith(b"time,")
    assert (tmp_path / "hourly-excel.csv").read_bytes() == b"\xef\xbb\xbf" + plain
    simulator.run(scenarios.load("one-day")).save(tmp_path)
    assert not list(tmp_path.glob("*-excel.csv"))


KERNEL = """from markets.compiled import compiled
@compiled
def twice(x):
    return 2 * x
print(twice(21))
"""


def test_a_damaged_or_full_cache_does_not_stop_a_kernel(tmp_path):
    (script := tmp_path / "kernel.py").write_text(KERNEL)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
    assert python(script, **cache).stdout == "42\n"
    (index,) = tmp_path.glob("cache/**/*.nbi")
    index.write_bytes(b"")
    assert python(script, **cache).stdout == "42\n"
    assert index.stat().st_size
    full = "import os\ndef full(*_): raise OSError(28, 'No space left on device')\nos.replace = full\n"
    script.write_text(full + KERNEL)
    assert python(script, **cache).stdout == "42\n"


def test_ctrl_c_that_numba_wraps_ends_quietly(flatspread, monkeypatch):
    def interrupted(*_, **__):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(scenarios, "load", interrupted)
    assert flatspread("run").status == 130


def test_a_first_run_compiles_its_later_kernels_in_a_second_process(tmp_path):
    assert python("-m", "simulator.precompile", cwd=ROOT, NUMBA_CACHE_DIR=str(tmp_path)).returncode == 0
    assert {file.name.partition(".")[0] for file in tmp_path.glob("**/*.nbi")} == {"network", "clearing"}


@pytest.mark.parametrize("own", ["agents.py", "markets.py", "scenarios/__init__.py"])
def test_a_users_module_of_the_same_name_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("")
    finished = python("-m", "simulator", "run", "one-day", "--json", cwd=tmp_path, PYTHONPATH=str(ROOT))
    assert finished.returncode == 2
    assert re.fullmatch(rf"Error: .*{own.partition('/')[0]} takes the place .* Rename it.*\n", finished.stderr)


def test_start_explains_itself_to_an_old_python():
    source = (ROOT / "start.py").read_text(encoding="utf-8")
    ast.parse(source, feature_version=(3, 8))
    assert "from __future__ import annotations" in source
    pretend = "import runpy, sys; sys.version_info = (3, 8); runpy.run_path('start.py', run_name='__main__')"
    assert python("-c", pretend, cwd=ROOT).stderr == "flatspread needs Python 3.11 or later.\n"


@pytest.mark.skipif(os.name == "nt", reason="it makes a symbolic link")
def test_start_makes_a_new_environment_when_the_old_ones_python_has_gone(tmp_path):
    shutil.copy(ROOT / "start.py", tmp_path)
    (tmp_path / "pyproject.toml").write_text("not TOML, so that pip stops before it fetches anything")
    (tmp_path / ".venv/bin").mkdir(parents=True)
    (link := tmp_path / ".venv/bin/python").symlink_to(tmp_path / "gone")
    finished = python("start.py", "--help", cwd=tmp_path, PIP_NO_INDEX="1")
    assert link.exists()
    assert finished.stderr.endswith("pip's message is above.\n")


@pytest.mark.parametrize("text", ["my file.csv", "Price ($)", "a,b", "5%", "x&y|z", "it's", "*.csv", "@home"])
def test_a_suggested_word_has_only_the_quotes_that_every_shell_knows(text):
    line, warning = shell.command(["echo", text])
    assert (line, warning) == (f'echo "{text}"', "")


@pytest.mark.skipif(not shutil.which("sh"), reason="it needs a POSIX shell")
@pytest.mark.parametrize("text", ["Price ($)", "$HOME", "`id`", 'say "x"', "a\\", "$(id)", "it's $1", "a b\\c"])
def test_users_text_stays_text_in_a_command(text):
    line, _ = shell.command(["printf", "%s", text])
    assert subprocess.run(["sh", "-c", line], capture_output=True, text=True, check=True).stdout == text


def test_a_setting_with_strings_is_spelled_without_nested_double_quotes():
    line, warning = shell.command(["--set", 'market.load={file="a b.csv"}'])
    assert (shlex.split(line)[1], warning) == ("market.load={file='a b.csv'}", "")


def test_too_many_blocks_for_the_steps_are_refused_at_once():
    plants = [{"name": f"p{n}", "capacity_mw": 1, "last_block_cost": 9, "blocks": 995} for n in range(20)]
    with pytest.raises(simulator.InputError, match="steps × blocks"):
        scenarios.from_dict({"market": {"load": {"synthetic": "load", "days": 3650}}, "generators": plants})


@pytest.mark.parametrize(
    "words",
    [
        ["--help"],
        ["run", "reserves"],
        ["compare", "one-day"],
        ["plan", "one-day"],
        ["value", "synthetic"],
        ["reproduce"],
    ],
)
def test_at_80_columns_no_word_or_figure_is_broken(flatspread, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "400")
    wide = flatspread(*words).out
    monkeypatch.setenv("COLUMNS", "80")
    narrow = flatspread(*words).out
    assert max(map(len, narrow.splitlines())) <= 80
    assert set(narrow.split()) == set(wide.split())
    assert "..." not in narrow.partition("Commands:")[2]
