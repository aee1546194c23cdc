"""Recognise the generators that `calibrate` writes for its curve, so that results do not show them as plants."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scenarios import Scenario

CURVE_LABEL = "Other supply"


def curve_pieces(scenario: "Scenario") -> list[str]:
    shifted = (generator.name for generator in scenario.spec.generators if generator.cost_shift is not None)
    return [name for name in shifted if name.startswith("supply_") and name.removeprefix("supply_").isdigit()]
