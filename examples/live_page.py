"""A live page with a slider for storage. It needs the extra `viz`; start it with: solara run examples/live_page.py"""

from mesa.visualization import Slider, SolaraViz, make_plot_component

import scenarios
import simulator


class Market(simulator.MarketModel):
    def __init__(self, storage_gw: float = 5, seed: int = 0) -> None:
        battery = {"power_mw": 1000 * storage_gw, "energy_mwh": 4000 * storage_gw, "round_trip_efficiency": 0.9}
        super().__init__(scenarios.load("default", {"market.load.days": 14, "stores.battery": battery}), seed=seed)


page = SolaraViz(
    Market(),
    components=[make_plot_component("price"), make_plot_component("battery_stock_mwh")],
    model_params={"storage_gw": Slider("Storage, GW", value=5, min=0, max=40)},
    name="Storage flattens prices",
)
