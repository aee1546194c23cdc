"""A clean series, saved again in any mix of the ways that the reader knows, gives the same numbers."""

import codecs
import csv
import datetime as dt
import io
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios import read_series

CLOCKS = {
    "iso": (["Time"], lambda t, end, n: [f"{t:%Y-%m-%d %H:%M}"]),
    "offset": (["Time"], lambda t, end, n: [t.isoformat()]),
    "day first": (["Time"], lambda t, end, n: [f"{t:%d/%m/%Y %H:%M}"]),
    "dotted": (["Time"], lambda t, end, n: [f"{t:%d.%m.%y %H:%M:%S}"]),
    "month first": (["Time"], lambda t, end, n: [f"{t.month}/{t.day}/{t.year} {t:%I:%M %p}"]),
    "month name": (["Time"], lambda t, end, n: [f"{t:%B} {t.day}, {t:%Y %I:%M %p}"]),
    "short month name": (["Time"], lambda t, end, n: [f"{t:%d-%b-%Y %H:%M}".upper()]),
    "interval": (["Time"], lambda t, end, n: [f"{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"]),
    "two columns": (["Date", "Time"], lambda t, end, n: [f"{t:%Y-%m-%d}", f"{t.hour}:{t:%M}"]),
    "ending": (["Interval ending"], lambda t, end, n: [f"{end:%Y-%m-%d %H:%M}"]),
    "24:00": (["Date", "Time ending"], lambda t, end, n: [f"{t:%Y-%m-%d}", f"{end:%H:%M}".replace("00:00", "24:00")]),
    "periods": (["Date", "Period"], lambda t, end, n: [f"{t:%d/%m/%Y}", str(n)]),
}
NUMBERS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (",", "\xa0"), (".", "'")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "xlsx"]
ABOVE = [
    [],
    [["Day-ahead prices"], []],
    [['# exported 2025-01-05 10:00, by "portal']],
    [["Area", "DE"], ["Year", "2024"]],
]
BELOW = [[], [[], []], [[], ["Source: an exchange"]], [["Total", "123"]], [["# end"]]]


def save(path, rows, encoding, separator, line_end, quoting):
    if encoding == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    path.write_bytes(codecs.encode(text.getvalue(), encoding))


@settings(max_examples=150)
@given(st.data())
def test_a_series_saved_another_way_gives_the_same_numbers(tmp_path, data):
    def one_of(choices):
        return data.draw(st.sampled_from(list(choices)))

    zone = ZoneInfo(one_of(["Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Sydney", "Asia/Kolkata"]))
    day = one_of(["2024-01-01", "2024-02-28", "2024-03-09", "2024-03-30", "2024-04-06", "2024-10-26", "2024-11-02"])
    step = dt.timedelta(minutes=one_of([60, 30, 15]))
    midnight = dt.datetime.fromisoformat(day).replace(tzinfo=zone)
    start, end = midnight.astimezone(dt.UTC), (midnight + dt.timedelta(days=2)).astimezone(dt.UTC)
    values = np.random.default_rng(one_of(range(5))).normal(0, one_of([50, 50_000]), (end - start) // step).round(2)
    names, clock = CLOCKS[one_of(CLOCKS)]
    decimal, thousands = one_of(NUMBERS)

    rows = []
    for number, value in enumerate(values):
        utc = start + number * step
        local = utc.astimezone(zone)
        period = (utc - local.replace(hour=0, minute=0, fold=0).astimezone(dt.UTC)) // step + 1
        text = f"{value:,.2f}".translate({ord("."): decimal, ord(","): thousands})
        rows.append([*clock(local, (utc + step).astimezone(zone), period), text])
    rows = rows[:: one_of([1, -1])]
    rows[10:10] = one_of([[], [[]], [[""] * len(rows[0])]])
    header = [one_of([str, str.upper, str.lower])(name) for name in (*names, "Price")]
    units = one_of([[], [[*[""] * len(names), "€/MWh"]]])
    encoding = one_of(ENCODINGS)
    path = tmp_path / ("saved.xlsx" if encoding == "xlsx" else "saved.csv")
    table = [*one_of(ABOVE), header, *units, *rows, *one_of(BELOW)]
    save(
        path, table, encoding, one_of(",;\t"), one_of(["\n", "\r\n", "\r"]), one_of([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    )

    series = read_series(path, column=one_of(["price", None]), timezone=zone.key)

    assert series.values.tolist() == values.tolist()
    assert (series.start, series.step_minutes) == (np.datetime64(start.replace(tzinfo=None)), step.seconds / 60)
    assert series.unit == ("€/MWh" if units else None)
