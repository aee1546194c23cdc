"""The reader's rules one at a time, and what it refuses."""

import datetime as dt
import gzip
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from scenarios import InputError, limits, read_series


@pytest.fixture
def read(tmp_path):
    def read_text(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, **options)

    return read_text


def hourly(*cells, separator=",", name="price"):
    rows = (f"2024-01-15T{hour:02}:00Z{separator}{cell}\n" for hour, cell in enumerate(cells))
    return f"time{separator}{name}\n" + "".join(rows)


def at_minutes(minutes, name="price"):
    start = np.datetime64("2025-09-30T00:00")
    return f"time,{name}\n" + "".join(
        f"{start + np.timedelta64(minute, 'm')}Z,{4 * (i + 1)}\n" for i, minute in enumerate(minutes)
    )


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0,123"], [1.234, 0.123]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["718", "1,190"], [718, 1190]),
        (["718", "1.190"], [718, 1190]),
        (["1\u202f234,5", "\u22123"], [1234.5, -3]),
        (["$1,200.50", "($3.25)", "-$4.00"], [1200.5, -3.25, -4]),
        (["12,5 €", "1,5E-3", "+7"], [12.5, 0.0015, 7]),
        (["50%", ".5"], [0.5, 0.5]),
    ],
)
def test_a_column_settles_its_own_decimal_mark(read, cells, values):
    assert read(hourly(*cells, separator=";")).values.tolist() == values


def test_another_column_can_settle_the_decimal_mark(read):
    assert read("load;price\n1.234;5,5\n2.345;6\n", column="load").values.tolist() == [1234, 2345]


def test_a_point_between_commas_is_a_decimal_mark(read):
    assert read(hourly("718", "1.190")).values.tolist() == [718, 1.19]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10\n20\n30", [10, 20, 30]),
        ("price\n12,5\n13\n", [12.5, 13]),
        ("Prices of May\n\nprice\nEUR/MWh\n1.5\n\n2.5\nSource: an exchange\n", [1.5, 2.5]),
        ("hour,price\n1,10\n2,20\n3,30\nTotal,60\n", [10, 20, 30]),
        (",price\n0,10\n1,20\n2,40\n", [10, 20, 40]),
        ("# price\n1\n2\n", [1, 2]),
        ("sep=;\nname;price\na;1\nb;2\n", [1, 2]),
    ],
)
def test_a_file_without_times_is_read_in_order(read, text, values):
    series = read(text)
    assert (series.values.tolist(), series.start, series.step_minutes) == (values, None, 60)


def test_clock_times_without_dates_give_the_step(read):
    assert read("time,price\n23:30,1\n23:45,2\n00:00,3\n").step_minutes == 15


def test_an_odd_line_among_the_first_rows_does_not_hide_those_above_it(read):
    text = hourly("-", "   \n", 3, 4, 5)
    assert read(text.replace("\n\n", "\n  \n"), fill_gaps="zero").values.tolist() == [0, 0, 3, 4, 5]


def test_files_joined_end_to_end_may_repeat_their_header(read):
    assert read(hourly(1, 2) + "time,price\n2024-01-15T02:00Z,3\n").values.tolist() == [1, 2, 3]


def test_a_price_holds_through_a_longer_row_and_energy_is_shared(read):
    minutes = [0, 60, 120, 135, 150, 165]
    assert read(at_minutes(minutes)).values.tolist() == [4] * 4 + [8] * 4 + [12, 16, 20, 24]
    assert read(at_minutes(minutes, "load [MWh]")).values.tolist() == [1] * 4 + [2] * 4 + [12, 16, 20, 24]


def test_a_longer_step_averages_power_and_adds_energy(read):
    assert read(at_minutes([0, 30, 60, 90], "load_mw"), step_minutes=60).values.tolist() == [6, 14]
    assert read(at_minutes([0, 30, 60, 90], "load_mwh"), step_minutes=60).values.tolist() == [12, 28]


@pytest.mark.parametrize("minutes", [[0, 15, 30, 90, 105, 120], [0, 60, 75, 90], [0, 15, 30, 60, 90, 105, 120]])
def test_missing_quarter_hours_are_a_gap_and_not_a_longer_step(read, minutes):
    with pytest.raises(InputError, match="there is no row"):
        read(at_minutes(minutes))


@pytest.mark.parametrize(
    ("how", "values"), [("linear", [1, 2, 3, 4]), ("previous", [1, 1, 1, 4]), ("zero", [0, 1, 0, 0, 4, 0])]
)
def test_gaps_are_filled_on_request_and_reported(read, how, values):
    series = read(hourly("-", 1, "N/A", "n/e", 4, ""), fill_gaps=how)
    assert series.values.tolist() == values
    assert str(series.start) == f"2024-01-15T0{int(how != 'zero')}:00:00"
    assert "filled" in series.notices[-1]


@pytest.mark.parametrize(("which", "value"), [("first", 2), ("last", 6), ("mean", 4)])
def test_repeated_times_are_merged_on_request(read, which, value):
    text = hourly(1, 2, 3) + "2024-01-15T01:00Z,6\n2024-01-15T01:00Z,\n"
    assert read(text, repeats=which).values.tolist() == [1, value, 3]


def test_a_flag_orders_the_repeated_hour_whatever_the_order_of_rows(read):
    rows = ["01:00,1,N", "02:00,3,Y", "02:00,2,N", "03:00,4,N"]
    text = "Day,HourEnding,MW,DSTFlag\n" + "".join(f"2024-11-03,{row}\n" for row in rows)
    assert read(text, timezone="America/Chicago").values.tolist() == [1, 2, 3, 4]


def test_a_zone_in_the_header_outranks_the_option_and_says_so(read):
    series = read("time (UTC),price\n2024-01-15 00:00,1\n2024-01-15 01:00,2\n", timezone="Europe/Berlin")
    assert str(series.start) == "2024-01-15T00:00:00"
    assert "Europe/Berlin was not applied" in series.notices[0]


@pytest.mark.parametrize("name", ["Date et heure", "Load zone WEST\ntime", "Exported 10:15 CET\ntime"])
def test_ordinary_words_and_export_times_name_no_zone(read, name):
    series = read(f"{name},price\n2024-01-15 00:00,1\n2024-01-15 01:00,2\n")
    assert (str(series.start), series.timezone) == ("2024-01-15T00:00:00", None)


@pytest.mark.parametrize(("step", "first"), [(5, "00:00"), (60, "01:00")])
def test_times_up_to_midnight_are_ends_unless_they_could_be_a_shifted_day(read, step, first):
    series = read(at_minutes(range(step, 1441, step)).replace("Z", ""))
    assert str(series.start) == f"2025-09-30T{first}:00"
    assert "--stamps" in series.notices[-1]


def test_loads_are_not_mistaken_for_a_spreadsheets_days(read):
    assert read("Day-ahead load\n45000\n45001\n").values.tolist() == [45000, 45001]


def test_daily_values_follow_the_local_day(read):
    series = read("date,gas\n2024-03-30,1\n2024-03-31,2\n2024-04-01,3\n", timezone="Europe/Berlin")
    assert series.values.tolist() == [1] * 24 + [2] * 23 + [3] * 24


def test_a_day_in_each_row_with_a_column_for_each_hour_is_read_across(read):
    days = [f"2024-01-{15 + day},A," + ",".join(str(24 * day + hour) for hour in range(24)) for day in range(3)]
    series = read("Date,Node," + ",".join(f"HE {hour}" for hour in range(1, 25)) + "\n" + "\n".join(days) + "\n")
    assert (series.values.tolist(), str(series.start)) == (list(range(72)), "2024-01-15T00:00:00")


ONE_DAY = "time,price\n03/04/2024 00:00,1\n03/04/2024 01:00,2\n"
LONG = "time,zone,price\n" + "".join(f"2024-01-15T0{h}:00Z,{z},{h + len(z)}\n" for z in ("N", "SW") for h in (0, 1))
AUTUMN = "time,price\n" + "".join(f"2024-10-27 0{hour}:00,{i}\n" for i, hour in enumerate((1, 2, 2, 3)))
SPRING = "time,price\n" + "".join(f"2024-03-31 0{hour}:00,{i}\n" for i, hour in enumerate((0, 1, 3, 4)))


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (ONE_DAY, "line 2: '03/04/2024 00:00'.*ambiguous.*day-first or month-first", {"date_order": "day-first"}),
        (hourly("1,234", "2,345", separator=";"), "line 2: '1,234'.*1234 or 1.234", {"decimal": "comma"}),
        (hourly("1.234", "2.345", separator=";"), "line 2: '1.234'.*1.234 or 1234", {"decimal": "point"}),
        (hourly('"1,234"', '"2,345"'), "line 2: '1,234'.*ambiguous", {"decimal": "point"}),
        ("load\n1,234\n2,345\n", "line 2: '1,234'.*ambiguous", {"decimal": "point"}),
        ("a,b\n1,2\n5,3\n", "several columns hold numbers: 'a', 'b'", {"column": "B"}),
        (LONG, "lines 2 and 4.*'zone' tells them apart, with 'N', 'SW'", {"where": "ZONE=sw"}),
        (hourly(1, 2) + "2024-01-15T01:00Z,2\n", "lines 3 and 4 are both for", {"repeats": "first"}),
        (AUTUMN, "lines 3 and 4.*clocks went back", {"timezone": "Europe/Berlin"}),
        (SPRING, "after line 3.*clocks changed", {"timezone": "Europe/Berlin"}),
        (hourly(1, "", 3), "line 3: column 'price' is blank at 2024-01-15T01:00:00Z", {"fill_gaps": "zero"}),
        ("price\n1\nNaN\n3\n", "line 3: column 'price' is blank in step 2", {"fill_gaps": "linear"}),
        ("date,hour,price\n2024-01-15,1,5\n2024-01-15,2,6\n", "whether hour 1 starts or ends", {"stamps": "end"}),
        ("Ťarcha\n1\n2\n".encode("cp1250"), "line 1: is not text", {"encoding": "cp1250"}),
    ],
)
def test_a_doubt_is_an_error_that_names_the_option_which_settles_it(read, text, message, options):
    (key,) = options
    with pytest.raises(InputError, match=f"data.csv: .*{message}") as refusal:
        read(text)
    assert re.search(rf"--{key.replace('_', '-')} [^(]*\(scenario key: {key}\)", str(refusal.value))
    assert len(read(text, **options).values) >= 2


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("\ufeff \n\n", {}, "is empty"),
        ("time,price\n", {}, "no rows of numbers"),
        (bytes(range(256)) * 20, {}, "binary"),
        (np.random.default_rng(0).bytes(5000), {}, "binary"),
        (gzip.compress(b"1\n2\n")[:-6], {}, "truncated archive"),
        ("<!DOCTYPE html><html>404</html>", {}, "web page"),
        (b"PK\x03\x04" + b"cut short", {}, "truncated archive"),
        (hourly(1, 2).encode("utf-16")[:-1], {}, "truncated"),
        (hourly(1, 2) + "2024-01-15T0", {}, "line 4: .*truncated"),
        (hourly(1, 2) + "2024-01-15T0\n", {}, "line 4: .*truncated"),
        ("a,b\n1,2\n3,4\n5", {"column": "a"}, "line 4: .*truncated"),
        (hourly(1, 2) + '2024-01-15T02:00Z,"3', {}, "line 4: .*never closed"),
        (hourly(*["10.50"] * 20)[:-2], {}, "line 21: .*truncated"),
        (hourly(1, "inf", 3), {}, "line 3: 'inf' .* not a finite number"),
        (hourly(1, "1e999"), {}, "line 3: .* past the limit"),
        (hourly(1, 2, "abc"), {}, "line 4: 'abc' .* not a number"),
        ("price\n1\nabc\n3\n", {}, "line 3: 'abc' .* not a number"),
        ("price\n1\n2\nabc\n", {}, "line 4: 'abc' .* not a number"),
        ("a,b\nabc,1\n2,3\n4,5\n", {"column": "a"}, "line 2: 'abc' .* not a number"),
        (hourly("1.5", "2.5", "3,5", separator=";"), {}, "line 4: '3,5' .* does not fit the decimal point"),
        (hourly("12,5", "13,5"), {}, "line 2: has more cells"),
        (hourly(1, 2, "13,5"), {}, "line 4: has 3 cells"),
        (hourly("-", "-"), {}, "has no values"),
        (hourly(1, 2), {"column": "prise"}, "no column 'prise'. Did you mean 'price'?"),
        ("a,a\n1,2\n", {"column": "a"}, "could be 'a #1', 'a #2'"),
        (LONG, {"where": {"zone": "E"}}, "no row has 'E' in column 'zone', which holds 'N', 'SW'"),
        (LONG, {"where": "zone"}, "has no '='"),
        (hourly(1, 2), {"timezone": "Europe/Berln"}, "Did you mean 'Europe/Berlin'?"),
        (hourly(1, 2), {"fill_gaps": "guess"}, "fill_gaps: must be 'linear'"),
        (hourly(1, 2), {"encoding": "hex"}, "unknown encoding"),
        (hourly(1, 2, 3).replace("01-15T01", "02-30T01"), {}, "line 3: .* is not a date"),
        (hourly(1, 2, 3).replace("2024-01-15T00:00Z", "soon"), {}, "line 2: 'soon' .* is not a date"),
        (hourly(1, 2, 3).replace("2024-01-15T01:00Z", "soon"), {}, "line 3: 'soon' .* is not a date"),
        (hourly(1, 2, 3).replace("2024-01-15T02:00Z", "2024-01-1x"), {}, "line 4: .* is not a date"),
        ("time,price\n2024-W03-1 00:00,1\n2024-W03-1 01:00,2\n", {}, "line 2: .* in a known form"),
        (at_minutes([0, 60, 120, 127, 180, 240]), {}, "line 5: .* off the step of 60 minutes"),
        (SPRING.replace("03:00", "02:00"), {"timezone": "Europe/Berlin"}, "line 4: .* does not exist"),
        (hourly(1, 2, 3, 4).replace("2024-01-15T03", "2924-01-15T03"), {}, "limit of 2,000,000 steps.* line 5"),
        ("1," * 600_000, {}, "line past the limit"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_place_and_cause(read, content, options, message):
    with pytest.raises(InputError, match=f"data.csv: .*{message}"):
        read(content, **options)


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path, monkeypatch):
    (tmp_path / "prices.csv").write_text(hourly(1, 2), encoding="utf-8")
    monkeypatch.setattr(limits, "MAX_DATA_BYTES", 10)
    for name, message in {"price.csv": "Did you mean 'prices.csv'", "": "a folder", "prices.csv": "limit"}.items():
        with pytest.raises(InputError, match=message):
            read_series(tmp_path / name)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_keeps_its_own_dates_times_and_numbers(tmp_path):
    rows = [[dt.date(2024, 4, 3), dt.timedelta(hours=hour), 1.234 if hour % 2 else 5] for hour in range(1, 25)]
    series = read_series(workbook(tmp_path / "a.xlsx", notes=[["About"]], data=[["Date", "Hour", "Load"], *rows]))
    assert (series.values.tolist(), str(series.start)) == ([1.234, 5] * 12, "2024-04-03T00:00:00")


def test_several_sheets_of_data_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", north=[["load"], [1], [2]], south=[["load"], [3], [4]])
    with pytest.raises(InputError, match=r"'north', 'south'.*--sheet"):
        read_series(path)
    assert read_series(path, sheet="South").values.tolist() == [3, 4]


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", data=[["load"], [1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2_000_000)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_series(path)


def test_a_damaged_file_is_read_or_refused_but_never_crashes(read):
    random = np.random.default_rng(0)
    originals = [
        LONG,
        AUTUMN,
        ONE_DAY,
        "Date;Hour;Load\n" + "".join(f"15.01.2024;{h};1.2{h:02},5\n" for h in range(24)),
    ]
    refused = 0
    for trial in range(600):
        letters = list(originals[trial % len(originals)])
        for _ in range(random.integers(1, 6)):
            place = random.integers(len(letters))
            letters[place : place + random.integers(4)] = random.choice(list('0123456789,;."\n -:/#eZ\t'))
        try:
            assert np.isfinite(read("".join(letters), repeats="mean", timezone="Europe/Berlin").values).all()
        except InputError:
            refused += 1
    assert 100 < refused < 600


@pytest.mark.parametrize("drift_ms", [-5, 5])
@pytest.mark.parametrize("rows", [60, 8760])
def test_times_that_drift_down_a_spreadsheet_keep_their_hours(read, drift_ms, rows):
    times = np.datetime64("2024-01-15T00:00:00.000") + np.arange(rows) * (3_600_000 + drift_ms)
    series = read("time,price\n" + "".join(f"{time},{row}\n" for row, time in enumerate(times)), timezone="UTC")
    assert (str(series.start), series.step_minutes) == ("2024-01-15T00:00:00", 60)
    assert series.values.tolist() == list(range(rows))


@pytest.mark.parametrize("seconds", ["59", "59.999"])
def test_the_last_second_of_a_step_marks_its_end(read, seconds):
    series = read("time,price\n" + "".join(f"2024-01-15 {hour:02}:59:{seconds},1\n" for hour in range(5)))
    assert (str(series.start), series.step_minutes, len(series.values)) == ("2024-01-15T00:00:00", 60, 5)


@pytest.mark.parametrize("clock", ["{:02}:00", "{}"])
def test_a_date_in_merged_cells_holds_for_its_whole_day(read, clock):
    rows = (f"{'' if i % 24 else f'2024-01-{15 + i // 24}'},{clock.format(i % 24)},{i}.5\n" for i in range(72))
    series = read("Date,Hour,Price\n" + "".join(rows))
    assert (str(series.start), series.values.tolist()) == ("2024-01-15T00:00:00", [i + 0.5 for i in range(72)])


def test_the_start_of_a_long_name_is_answered_with_the_name_and_its_position(read):
    with pytest.raises(InputError, match=r"Did you mean 'Residuallast \[MWh\] Berechnete Auflösungen', or '#2'"):
        read(hourly(1, 2, name="Residuallast [MWh] Berechnete Auflösungen"), column="residual")


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("name", "minutes", "form"),
    [("Hour Ending", 60, "{:%H:%M}"), ("Time", 60, "{:%H:%M}"), ("Time", 15, "{:%H:%M}"), ("Hour", 60, "{.hour}")],
)
def test_a_midnight_under_the_date_that_it_closes_is_24_00(read, name, minutes, form, newest_first):
    step = dt.timedelta(minutes=minutes)
    starts = [dt.datetime(2024, 1, 15) + i * step for i in range(2 * 1440 // minutes)]
    rows = [f"{start:%Y-%m-%d},{form.format(start + step)},{i}.5\n" for i, start in enumerate(starts)]
    series = read(f"Date,{name},Price\n" + "".join(rows[:: -1 if newest_first else 1]))
    assert (str(series.start), series.values.tolist()) == ("2024-01-15T00:00:00", [i + 0.5 for i in range(len(rows))])


@pytest.mark.parametrize("row", ['"{},{}"', '"{},""{}"""', '"{},""{}""";;', '"{};{}"'])
def test_rows_that_a_spreadsheet_saved_as_one_cell_are_split_again(read, row):
    cells = [("time", "price"), *((f"2024-01-15T0{hour}:00Z", f"{hour}.5") for hour in range(3))]
    assert read("".join(row.format(*pair) + "\r\n" for pair in cells)).values.tolist() == [0.5, 1.5, 2.5]


def test_a_column_of_quoted_numbers_is_not_split(read):
    assert read('"price"\n"1,5"\n"2,25"\n').values.tolist() == [1.5, 2.25]


def test_a_line_of_spaces_does_not_hide_the_hours_beside_dates_in_figures(read):
    rows = [f"20240115;{hour};{hour},5\n" for hour in range(1, 25)]
    series = read("Data;Ora;PUN\n" + rows[0] + "   \n" + "".join(rows[1:]))
    assert (str(series.start), series.step_minutes, len(series.values)) == ("2024-01-15T00:00:00", 60, 24)
