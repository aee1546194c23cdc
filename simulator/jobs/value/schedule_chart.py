"""A price taker's schedule, which `value` and `size` both show."""

from typing import TYPE_CHECKING

from simulator.output.charts.colours import INK, MINT, ORANGE, STORAGE
from simulator.output.charts.plot import PRICE
from simulator.output.charts.timeline import Panel, busiest_week, layer, start_of, stock_layer, stroke, timeline
from simulator.output.parts import Chart

if TYPE_CHECKING:
    import pandas as pd


def schedule_chart(table: "pd.DataFrame", hours: float, title: str) -> Chart:
    """`hours` is the length of the whole table."""
    step_hours = hours / len(table)
    price, charge_mw, discharge_mw, stock_mwh, buy, sell = (
        table[key].to_numpy(dtype=float)
        for key in ("price", "charge_mw", "discharge_mw", "stock_mwh", "buy_below", "sell_above")
    )
    prices = [
        stroke("Price", price, INK),
        stroke("Sell above", sell, STORAGE, dash="dash"),
        stroke("Buy below", buy, ORANGE, dash="dash"),
    ]
    flows = [layer("Discharging", discharge_mw, STORAGE, "out"), layer("Charging", -charge_mw, ORANGE, "in")]
    stock = [stock_layer("Stock", stock_mwh, stock_mwh[0], MINT)]
    landmarks = {"Highest price": int(price.argmax()), "Lowest price": int(price.argmin())}
    return timeline(
        "schedule",
        title,
        "The two thresholds follow from the reserve value, the worth of one more MWh in stock.",
        [Panel(PRICE, prices, 210), Panel("Power, MW", flows, 110), Panel("Stock, MWh", stock, 100)],
        start=start_of(table),
        step_hours=step_hours,
        landmarks={"Busiest week": busiest_week(discharge_mw, step_hours), **landmarks},
    )
