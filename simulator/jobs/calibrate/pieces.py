"""Recognise the generators that `calibrate` writes for its curve, so that results do not show them as plants."""

from typing import TYPE_CHECKING

from scenarios.curve import PIECE

if TYPE_CHECKING:
    from scenarios import Scenario

CURVE_LABEL = "Other supply"


def curve_pieces(scenario: "Scenario") -> list[str]:
    """A file with no `[curve]` lists them itself, each with a `cost_shift`."""
    if calibration := scenario.market.calibration:
        return list(calibration.pieces)
    shifted = (generator.name for generator in scenario.spec.generators if generator.cost_shift is not None)
    return [name for name in shifted if PIECE.fullmatch(name)]
