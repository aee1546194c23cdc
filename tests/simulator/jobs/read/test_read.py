"""`flatspread read`."""

import subprocess
import sys

import pytest

DOWNLOAD = (
    "Datum;Last [MWh]\n15.01.2024 00:00;1.000,5\n15.01.2024 00:15;-\n15.01.2024 00:45;2.000,5\n15.01.2024 01:00;0\n"
)


@pytest.fixture
def download(tmp_path):
    (tmp_path / "load.csv").write_text(DOWNLOAD, encoding="utf-16")
    return tmp_path / "load.csv"


def test_gaps_are_counted_and_located_but_not_refused(flatspread, download):
    before = download.read_bytes()
    finished = flatspread("read", download, "--timezone", "Europe/Berlin", "--json")
    summary = finished.json
    assert (summary["step_minutes"], summary["rows"], summary["blank"]) == (15, 5, 2)
    assert (summary["first"], summary["last"]) == ("2024-01-14T23:00:00Z", "2024-01-15T00:00:00Z")
    assert summary["mean"] == pytest.approx(3001 / 3)
    assert summary["gaps"] == [{"step": 2, "time": "2024-01-14T23:15:00Z", "steps": 2}]
    assert "--fill-gaps" in finished.err
    assert download.read_bytes() == before


def test_the_screen_shows_what_was_understood(flatspread, download):
    out = flatspread("read", download, "--timezone", "Europe/Berlin").out
    for fact in ("UTF-16", "semicolon", "comma", "Europe/Berlin", "15 minutes", "MWh", "1000.5", "0 to 2000.5", "Gap"):
        assert fact in out


def test_a_bad_option_ends_with_status_2(flatspread, download):
    finished = flatspread("read", download, "--column", "price", "--json")
    assert (finished.status, finished.out) == (2, "")
    assert "'Last [MWh]'" in finished.err


def test_reading_imports_no_heavy_library(download):
    program = (
        "import sys; from simulator.cli import app; app(['read', sys.argv[1]], standalone_mode=False);"
        "sys.exit(' '.join({'mesa', 'numba', 'pandas', 'scipy'} & sys.modules.keys()) or 0)"
    )
    finished = subprocess.run([sys.executable, "-c", program, download], capture_output=True, check=False)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("price\n1\n2\n", [], "taken to last 60 minutes, with no blanks. Without dates"),
        ("time,price\n2030-01-01T00:00Z,1\n", [], "1 step, taken to last"),
        ("time,price\n2030-01-01,1\n2030-01-02,\n2030-01-03,2\n", ["--fill-gaps", "zero"], "left after filling"),
    ],
)
def test_the_finding_claims_only_what_the_file_shows(flatspread, tmp_path, text, options, words):
    (tmp_path / "file.csv").write_text(text, encoding="utf-8")
    assert words in " ".join(flatspread("read", tmp_path / "file.csv", *options).out.split())
