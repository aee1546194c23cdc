"""Small files in the layouts of public portals. Each holds 1.5, 2.5, 3.5, ... at known instants."""

# ruff: noqa: E501

import datetime as dt
import json
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from scenarios import read_series

HOUR = dt.timedelta(hours=1)
BERLIN, LONDON, NEW_YORK, CHICAGO = "Europe/Berlin", "Europe/London", "America/New_York", "America/Chicago"


class Row:
    """One step, as clocks in a zone show it."""

    def __init__(self, utc, step, zone, number):
        self.utc, self.t, self.end = utc, utc.astimezone(zone), (utc + step).astimezone(zone)
        midnight = self.t.replace(hour=0, minute=0, fold=0).astimezone(dt.UTC)
        self.period = (utc - midnight) // step + 1
        self.value, self.comma, self.again = number + 1.5, f"{number + 1},5", self.t.fold


# name: (zone, minutes, lines above the data, a row's line, options, footer)
PORTALS = {
    "entsoe_utc": ("UTC", 15, '"MTU (UTC)","Price [EUR/MWh]"',
        lambda r: f'"{r.t:%d.%m.%Y %H:%M} - {r.end:%d.%m.%Y %H:%M}","{r.value}"', {}),
    "entsoe_eet": ("Europe/Helsinki", 60, '"MTU (EET/EEST)","Area","Day-ahead Price (EUR/MWh)"',
        lambda r: f'"{r.t:%d/%m/%Y %H:%M:%S} - {r.end:%d/%m/%Y %H:%M:%S}","BZN|FI","{r.value}"', {}),
    "entsoe_generation": (BERLIN, 15, '"Area","MTU","Solar  - Actual Aggregated [MW]","Marine [MW]"',
        lambda r: f'"DE","{r.t:%d.%m.%Y %H:%M} - {r.end:%d.%m.%Y %H:%M} (CET/CEST)","{r.value}","n/e"', {}),
    "entsoe_generation_cet": (BERLIN, 60, '"Area","MTU","Solar  - Actual Aggregated [MW]"',
        lambda r: f'"DE","{r.t:%d.%m.%Y %H:%M} - {r.end:%d.%m.%Y %H:%M} (CET)","{r.value}"', {}),
    "entsoe_generation_utc": ("UTC", 60, '"Area","MTU","Solar  - Actual Aggregated [MW]"',
        lambda r: f'"DE","{r.t:%d.%m.%Y %H:%M} - {r.end:%d.%m.%Y %H:%M} (UTC)","{r.value}"', {}),
    "smard_three_columns": (BERLIN, 15, "Datum;Anfang;Ende;Gesamt (Netzlast) [MWh] Originalauflösungen",
        lambda r: f"{r.t:%d.%m.%Y;%H:%M};{r.end:%H:%M};{r.comma}", {"timezone": BERLIN}),
    "smard_english": (BERLIN, 60, "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions",
        lambda r: f"{r.t:%b %d, %Y %I:%M %p};{r.end:%b %d, %Y %I:%M %p};{r.value}", {"timezone": BERLIN}),
    "netztransparenz": ("UTC", 60, "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh",
        lambda r: f"{r.t:%d.%m.%Y;%H:%M};UTC;{r.end:%H:%M};UTC;{r.comma}", {}),
    "nord_pool": (BERLIN, 60, "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR)",
        lambda r: f"{r.t:%d.%m.%Y %H:%M:%S};{r.end:%d.%m.%Y %H:%M:%S};{r.value}", {}),
    "nord_pool_old": (BERLIN, 60, "Elspot Prices in EUR/MWh;;\nData was last updated 31-12-2024;;\n;Hours;SYS",
        lambda r: f"{r.t:%d-%m-%Y;%H}\xa0-\xa0{r.t + HOUR:%H};{r.comma}", {"timezone": "Europe/Oslo"}),
    "energinet": ("Europe/Copenhagen", 60, "HourUTC;HourDK;PriceArea;SpotPriceEUR",
        lambda r: f"{r.utc:%Y-%m-%d %H:%M};{r.t:%Y-%m-%d %H:%M};DK1;{r.comma}00000", {}),
    "fingrid": ("UTC", 15, '"startTime";"endTime";"Electricity consumption in Finland"',
        lambda r: f'"{r.t:%FT%T}.000Z";"{r.end:%FT%T}.000Z";{r.value}', {}),
    "elia": ("Europe/Brussels", 15, "Datetime;Resolution code;Total Load",
        lambda r: f"{r.t.isoformat()};PT15M;{r.value}", {}),
    "rte": ("Europe/Paris", 30, "Périmètre\tNature\tDate\tHeures\tConsommation",
        lambda r: f"France\tDonnées définitives\t{r.t:%Y-%m-%d}\t{r.t:%H:%M}\t{r.value}\t", {"timezone": "Europe/Paris"},
        "RTE ne pourra être tenu responsable de l'usage qui pourrait être fait des données."),
    "omie": ("Europe/Madrid", 60, "Fecha;Hora;Precio",
        lambda r: f"{r.t:%d/%m/%Y};{r.period};{r.comma}", {"timezone": "Europe/Madrid"}),
    "gme": ("Europe/Rome", 60, "Data;Ora;PUN", lambda r: f"{r.t:%Y%m%d};{r.period};{r.comma}", {"timezone": "Europe/Rome"}),
    "quarter_hour_periods": (BERLIN, 15, "Date,Period,Price",
        lambda r: f"{r.t:%F},{r.period},{r.value}", {"timezone": BERLIN}),
    "german_a_and_b": (BERLIN, 60, "Zeit;Last",
        lambda r: f"{r.t:%d.%m.%Y %H}{'B' if r.again else ''}:00;{r.comma}", {"timezone": BERLIN}),
    "opsd": (BERLIN, 60, "utc_timestamp,cet_cest_timestamp,DE_load_actual",
        lambda r: f"{r.utc:%FT%TZ},{r.t:%FT%T%z},{r.value}", {}),
    "opsd_levels": ("UTC", 60, "region,AT,DE\nvariable,load,load\nunit,MW,MW\nutc_timestamp,,",
        lambda r: f"{r.utc:%FT%TZ},7,{r.value}", {"column": "DE load"}),
    "ember": (BERLIN, 60, "Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)",
        lambda r: f"Germany,DEU,{r.utc:%F %T},{r.t:%F %T},{r.value}", {}),
    "elexon": (LONDON, 30, "Dataset,PublishTime,StartTime,SettlementDate,SettlementPeriod,Demand",
        lambda r: f"INDO,{r.utc + HOUR:%FT%TZ},{r.utc:%FT%TZ},{r.t:%F},{r.period},{r.value}", {}),
    "neso": (LONDON, 30, "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND",
        lambda r: f"{r.t:%F}T00:00:00,{r.period},{r.value}", {"timezone": LONDON}),
    "eia": (NEW_YORK, 60, "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand (MW)",
        lambda r: f"PJM,{r.t:%m/%d/%Y},{r.period},{r.end:%m/%d/%Y %I:%M:%S %p},{r.utc + HOUR:%m/%d/%Y %I:%M:%S %p},{r.value}", {}),
    "eia_local": (NEW_YORK, 60, "Local Time at End of Hour,Demand (MW)",
        lambda r: f"{r.end:%m/%d/%Y %I:%M:%S %p},{r.value}", {"timezone": NEW_YORK}),
    "eia_grid_monitor": (NEW_YORK, 60, "Region Code,Timestamp (Hour Ending),Demand (MWh)",
        lambda r: f"US48,{r.end:%m/%d/%Y %I} {'a.m.' if r.end.hour < 12 else 'p.m.'} {r.end:%Z},{r.value}", {}),
    "pjm": (NEW_YORK, 60, "datetime_beginning_utc,datetime_beginning_ept,zone,mw",
        lambda r: f"{r.utc:%m/%d/%Y %I:%M:%S %p},{r.t:%m/%d/%Y %I:%M:%S %p},AE,{r.value}", {}),
    "pjm_local": (NEW_YORK, 60, "datetime_beginning_ept,mw", lambda r: f"{r.t:%m/%d/%Y %I:%M:%S %p},{r.value}", {}),
    "ercot_prices": (CHICAGO, 15, "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag",
        lambda r: f"{r.t:%m/%d/%Y},{r.t.hour + 1},{r.t.minute // 15 + 1},HB_WEST,{r.value},{'NY'[r.again]}", {"timezone": CHICAGO}),
    "ercot_native_load": (CHICAGO, 60, "Hour Ending,ERCOT",
        lambda r: f"{r.t:%m/%d/%Y} {r.t.hour + 1:02}:00{' DST' * r.again},{r.value}", {"timezone": CHICAGO}),
    "nyiso_load": (NEW_YORK, 5, '"Time Stamp","Time Zone","Name","Load"',
        lambda r: f'"{r.t:%m/%d/%Y %T}","{r.t:%Z}","WEST",{r.value}', {}),
    "iso_ne": (NEW_YORK, 60,
        '"C","Hourly Load"\n"C","Report generated: 03/16/2025 13:07:54 EDT"\n"H","Date","Hour Ending","Total Load"\n"H","Date","HE","MWh"',
        lambda r: f'"D","{r.t:%m/%d/%Y}","{r.t.hour + 1:02}{"X" * r.again}",{r.value}', {"timezone": NEW_YORK}, '"T","72 lines"'),
    "miso": ("Etc/GMT+5", 60, "Daily Load\n10/27/2024\n\nAll Hours-Ending are Eastern Standard Time (EST)\nMarket Day,HourEnding,Load",
        lambda r: f"{r.t:%m/%d/%Y},{r.t.hour + 1},{r.value}", {}),
    "ieso": ("Etc/GMT+5", 60, "\\\\Hourly Demand Report,,\n\\\\Created at 2025-01-31 08:00:05,,\n\\\\For 2024,,\nDate,Hour,Ontario Demand",
        lambda r: f"{r.t:%F},{r.t.hour + 1},{r.value}", {"timezone": "UTC-5"}),
    "aemo_cut": ("Australia/Brisbane", 5, "REGION,SETTLEMENTDATE,RRP",
        lambda r: f"SA1,{r.end:%Y/%m/%d %T},{r.value}", {"timezone": "australia/brisbane"}),
    "calendar_columns": ("UTC", 30, "Year,Month,Day,Hour,Minute,GHI",
        lambda r: f"{r.t.year},{r.t.month},{r.t.day},{r.t.hour},{r.t.minute},{r.value}", {}),
    "unix_seconds": ("UTC", 60, "unix_seconds,price", lambda r: f"{r.utc.timestamp():.0f},{r.value}", {}),
    "unix_milliseconds": ("UTC", 60, "timestamp,price", lambda r: f"{r.utc.timestamp():.0f}000,{r.value}", {}),
    "compact": ("UTC", 60, "time,price", lambda r: f"{r.t:%Y%m%d%H%M},{r.value}", {}),
    "spreadsheet_days": ("UTC", 15, "Date,price", lambda r: f"{r.utc.timestamp() / 86400 + 25569:.6f},{r.value}", {}),
    "range_without_spaces": (BERLIN, 60, "time,price",
        lambda r: f"{r.t:%F %H:%M}-{r.end:%H:%M},{r.value}", {"timezone": BERLIN}),
    "iso_interval": ("UTC", 60, "interval,price", lambda r: f"{r.t:%FT%H:%MZ}/{r.end:%FT%H:%MZ},{r.value}", {}),
    "weekday": ("UTC", 60, "time,price", lambda r: f'"{r.t:%a, %d %b %Y %T} GMT",{r.value}', {}),
    "saved_with_index": (BERLIN, 60, ",price", lambda r: f"{r.t},{r.value}", {}),
    "no_header": ("UTC", 60, "", lambda r: f"{r.t:%F %T},{r.value}", {}),
}  # fmt: skip


@pytest.mark.parametrize("first_day", ["2024-03-09", "2024-03-30", "2024-10-26", "2024-11-02"])
@pytest.mark.parametrize("portal", PORTALS)
def test_a_portal_is_read_across_every_clock_change(portal, first_day, tmp_path):
    zone_name, minutes, header, line, options, *footer = PORTALS[portal]
    zone, step = ZoneInfo(zone_name), dt.timedelta(minutes=minutes)
    midnight = dt.datetime.fromisoformat(first_day).replace(tzinfo=zone)
    start, end = midnight.astimezone(dt.UTC), (midnight + dt.timedelta(days=3)).astimezone(dt.UTC)
    rows = [Row(start + number * step, step, zone, number) for number in range((end - start) // step)]
    path = tmp_path / "download.csv"
    path.write_text("\n".join([header, *map(line, rows), *footer]) + "\n", encoding="utf-8")

    series = read_series(path, **options)

    assert (series.start, series.step_minutes) == (np.datetime64(start.replace(tzinfo=None)), minutes)
    assert series.values.tolist() == [row.value for row in rows]


def test_real_downloads_give_their_known_values(shared, flatspread):
    folder = shared / "data" / "exports"
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        options = ["--column", case["column"], *(["--timezone", case["timezone"]] if "timezone" in case else [])]
        options += [f"--where={name}={value}" for name, value in case.get("where", {}).items()]
        summary = flatspread("read", folder / case["file"], "--json", *options).json
        exact = ("rows", "blank", "step_minutes", "first", "last")
        assert {key: summary[key] for key in exact} == {key: case[key] for key in exact}, case["file"]
        assert summary["mean"] == pytest.approx(case["mean"], abs=1e-6), case["file"]
