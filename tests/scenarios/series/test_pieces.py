"""A series in several files, sheets or archives, and tables of unusual shape."""

import gzip
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import scenarios
import simulator
from scenarios import InputError, limits, read_series

TIMES = pd.date_range("2024-01-01", "2024-03-31 23:00", freq="h", tz="UTC")
TABLE = pd.DataFrame({"time": TIMES.strftime("%Y-%m-%dT%H:%MZ"), "price": np.arange(len(TIMES)) % 97 + 0.5})
TABLE["load"] = 1000 + 10 * TABLE.price
MONTHS = {name: TABLE[TIMES.month == number] for number, name in enumerate(("jan", "feb", "mar"), start=1)}


@pytest.fixture
def pieces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile("year.zip", "w") as archive, pd.ExcelWriter("year.xlsx") as book:
        archive.writestr("readme.pdf", "%PDF")
        for name, month in MONTHS.items():
            month.to_csv(f"{name}.csv", index=False)
            month.to_csv(f"{name}.gz", index=False)
            month.to_excel(book, sheet_name=name, index=False)
            archive.write(f"{name}.csv", f"../deep/{name}.csv")
    return tmp_path


@pytest.mark.parametrize(
    "words",
    [
        ["mar.csv", "jan.csv", "feb.csv"],
        ["*.csv"],
        ["feb.csv", "jan.gz", "mar.gz"],
        ["year.zip"],
        ["year.xlsx", "--sheet", "mar", "--sheet", "jan", "--sheet", "feb"],
        ["year.xlsx", "--sheet", "*"],
    ],
)
def test_pieces_in_any_order_are_the_whole(pieces, flatspread, words):
    found = flatspread("read", *words, "--column", "price", "--json").json
    assert (found["rows"], found["blank"], found["first"]) == (len(TABLE), 0, "2024-01-01T00:00:00Z")
    assert found["mean"] == pytest.approx(TABLE.price.mean())
    store = ("--column", "price", "--power-mw", 1, "--energy-mwh", 2, "--json")
    whole = simulator.value(TABLE.price.to_numpy(), power_mw=1, energy_mwh=2).summary["profit"]
    assert flatspread("value", *words, *store).json["profit"] == pytest.approx(whole)


def test_a_scenario_and_calibrate_take_pieces(pieces, flatspread):
    load = {"file": ["mar.csv", "j*.gz", "feb.csv"], "column": "load"}
    assert np.array_equal(scenarios.from_dict({"market": {"load": load}}).market.load_mw, TABLE.load)
    loads = [word for name in MONTHS for word in ("--load-file", f"{name}.gz")]
    words = ("feb.csv", "jan.csv", "mar.csv", "--price", "price", "--load", "load", *loads)
    assert flatspread("calibrate", *words, "--out", "m", "--json").json["steps"] == len(TABLE)
    page = re.sub(r"</?span[^>]*>", "", (pieces / "m/report.html").read_text(encoding="utf-8"))
    assert "calibrate feb.csv jan.csv mar.csv" in page
    assert "--load-file mar.gz" in page


def test_gaps_and_overlaps_between_pieces_name_their_files(pieces):
    with pytest.raises(InputError, match=r"after line 745 of jan\.csv: there is no row .* 696 steps"):
        read_series(["jan.csv", "mar.csv"], column="price")
    with pytest.raises(InputError, match=r"line 2 of jan\.csv and line 2 of jan\.gz are both for"):
        read_series(["jan.csv", "jan.gz"], column="price")
    assert len(read_series(["jan.csv", "jan.gz"], column="price", repeats="last").values) == 744


def test_no_repeated_option_is_dropped(pieces, flatspread):
    finished = flatspread("read", "jan.csv", "--column", "price", "--column=load")
    assert finished.status == 2
    assert "--column takes one value" in finished.err


def test_the_size_limit_holds_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DATA_BYTES", 1_000_000)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"1\n" * 1_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_series(tmp_path / "big.gz")


def read(tmp_path, text, **options):
    (tmp_path / "data.txt").write_text(text, encoding="utf-8")
    return read_series(tmp_path / "data.txt", **options)


def test_xml_repeats_a_position_that_is_left_out_and_expands_no_entity(tmp_path):
    points = "".join(f"<Point><position>{n}</position><price.amount>{n}.5</price.amount></Point>" for n in (1, 3))
    span = "<timeInterval><start>2024-05-01T22:00Z</start><end>2024-05-02T02:00Z</end></timeInterval>"
    period = f"<Period>{span}<resolution>PT60M</resolution>{points}</Period>"
    document = f'<Doc xmlns="urn:x"><TimeSeries><curveType>A03</curveType>{period}</TimeSeries></Doc>'
    assert read(tmp_path, document).values.tolist() == [1.5, 1.5, 3.5, 3.5]
    with pytest.raises(InputError, match="never expanded"):
        read(tmp_path, f'<?xml version="1.0"?><!DOCTYPE d [<!ENTITY e "1">]>{document}')


@pytest.mark.parametrize("label", ["{}", "HE {}"])
def test_hours_across_take_the_date_of_the_title_and_need_one(tmp_path, label):
    header = ";".join(["", *(label.format(hour) for hour in range(1, 25))])
    rows = "\n".join(
        f"{name};" + ";".join(f"{base + hour},5" for hour in range(24)) for name, base in (("North", 30), ("South", 60))
    )
    series = read(tmp_path, f"Prices;21/05/2024\n\n{header}\n{rows}\n", column="south", timezone="Europe/Madrid")
    assert (str(series.start), series.values[-1], len(series.values)) == ("2024-05-20T22:00:00", 83.5, 24)
    with pytest.raises(InputError, match="several days"):
        read(tmp_path, f"Prices;21/05/2024;22/05/2024\n{header}\n{rows}\n", column="South")


@pytest.mark.parametrize("names", ["Year,Month,Day,Hour", "YR,MO,DY,HR", "Jahr,Monat,Tag,Stunde"])
@pytest.mark.parametrize("first", [0, 1])
def test_year_month_day_and_hour_may_stand_apart(tmp_path, names, first):
    rows = "".join(f"{t.year},{t.month},{t.day},{t.hour + first},{n}.5\n" for n, t in enumerate(TIMES[:72]))
    series = read(tmp_path, f"{names},price\n{rows}")
    assert (str(series.start), series.values[-1]) == ("2024-01-01T00:00:00", 71.5)
    with pytest.raises(InputError, match="need a year, a month and a day"):
        read(tmp_path, f"{names.replace(names.split(',')[0], 'site')},price\n{rows}", column="price")


def test_a_summary_table_under_the_data_is_left_out(tmp_path):
    rows = "".join(f"2024-05-21,{hour},{hour}.5\n" for hour in range(1, 25))
    series = read(tmp_path, f"Date,Hour,Price\n{rows}Date,Summary,Price\n2024-05-21,Max (MW),24.5\n2024-05-21,Avg,13\n")
    assert series.values.tolist() == [hour + 0.5 for hour in range(1, 25)]


def test_hours_may_be_named_by_their_end_on_the_new_clock_in_spring_and_the_old_in_autumn(tmp_path):
    starts = pd.date_range("2023-03-12", "2023-11-06", freq="h", tz="America/Denver", inclusive="left")
    labels = [f"{t:%m/%d/%Y} {t.hour + 1:02}{'*' * t.fold}" for t in starts]
    labels[1] = "03/12/2023 03"
    text = "Date (HE),Price\n" + "".join(f"{label},{n}.5\n" for n, label in enumerate(labels))
    assert np.array_equal(read(tmp_path, text, timezone="America/Denver").values, np.arange(len(starts)) + 0.5)


def test_the_hint_at_a_clock_change_has_the_offset_of_the_zone_given(tmp_path):
    text = "time,price\n" + "".join(f"2024-03-10 {hour:02}:00,5\n" for hour in range(6))
    with pytest.raises(InputError, match="--timezone UTC-6"):
        read(tmp_path, text, timezone="America/Chicago")


def test_formulas_with_no_saved_values_and_hidden_sheets_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in [("time", "price"), *((time, "=1+1") for time in TABLE.time[:30])]:
        book.active.append(row)
    book.save(tmp_path / "formulas.xlsx")
    with pytest.raises(InputError, match="formulas with no saved values"):
        read_series(tmp_path / "formulas.xlsx")
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    (hidden := book.create_sheet("raw")).sheet_state = "hidden"
    for price in ["price", *TABLE.price[:30]]:
        hidden.append([price])
    book.save(tmp_path / "hidden.xlsx")
    with pytest.raises(InputError, match="hidden sheet 'raw'"):
        read_series(tmp_path / "hidden.xlsx")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('market.load.file = "C:\\Users\\load.csv"', "backslash"),
        ('market.load.file = "data\\new.csv"', "backslash"),
        ("[market]\nload\u00a0= 5", "no-break"),
        ("```toml\n[market]\nload = [5]\n```", "code fence"),
    ],
)
def test_slips_in_a_scenario_file_are_named(tmp_path, text, cause):
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        scenarios.load(tmp_path / "m.toml")


def test_every_further_export_reads_with_only_its_listed_options(shared):
    folder = shared / "data" / "more-exports"
    for entry in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        facts = {key: entry.pop(key) for key in ("rows", "blank", "step_minutes", "first", "last", "mean")}
        del entry["note"]
        summary = simulator.read(folder / entry.pop("file"), **entry).summary
        assert {key: summary[key] for key in facts} == pytest.approx(facts, abs=1e-5)
