"""Cutting planes: a lower model of a convex cost, built from its value and slope at the points tried so far."""

from dataclasses import dataclass

import highspy
import numpy as np

from markets.assets import Floats
from markets.errors import NoAnswerError


@dataclass(frozen=True, eq=False)
class Minimum:
    point: Floats
    value: float
    weights: Floats
    """Of each plane; they sum to one, and the slopes blended with them vanish wherever no bound holds the point."""


class Planes:
    """`length` and `slope` are typical sizes; they keep the LP well scaled."""

    def __init__(self, length: float, slope: float) -> None:
        self._length, self._slope = length, slope
        self._points: list[Floats] = []
        self._values: list[float] = []
        self._slopes: list[Floats] = []

    def add(self, point: Floats, value: float, slope: Floats) -> None:
        self._points.append(point)
        self._values.append(value)
        self._slopes.append(slope)

    def minimum(self, centre: Floats, low: Floats, high: Floats) -> Minimum:
        """The lowest point of the highest plane within the box, measured from `centre` to keep every digit."""
        slopes = np.array(self._slopes)
        level = self._values[-1]
        heights = np.array(self._values) - level + ((centre - np.array(self._points)) * slopes).sum(axis=1)
        top = float(heights.max())
        count, size = slopes.shape
        unit = self._length * self._slope

        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("presolve", "off")
        solver.setOptionValue("primal_feasibility_tolerance", 1e-10)
        solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
        solver.addVars(size, (low - centre) / self._length, (high - centre) / self._length)
        solver.addVar(-np.inf, np.inf)  # the height
        solver.changeColCost(size, 1.0)
        rows = np.column_stack([-slopes / self._slope, np.ones(count)])
        starts, columns = np.arange(count, dtype=np.int32) * (size + 1), np.tile(np.arange(size + 1), count)
        floors = (heights - top) / unit
        solver.addRows(count, floors, np.full(count, np.inf), rows.size, starts, columns.astype(np.int32), rows.ravel())
        solver.run()
        solution = solver.getSolution()
        weights = np.maximum(solution.row_dual, 0.0)
        if not (solution.value_valid and solution.dual_valid and weights.sum() > 0):
            raise NoAnswerError("entry did not converge: the investors' next proposal could not be computed.")
        *offset, height = solution.col_value
        point = np.clip(centre + np.array(offset) * self._length, low, high)
        return Minimum(point, level + top + height * unit, weights / weights.sum())
