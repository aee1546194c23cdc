"""Operating reserves: spare power, up and down, that can be delivered within an hour and held for an hour."""

from dataclasses import dataclass

from markets.assets import Floats, Ints
from markets.solvers.lp.commitment import Fleet
from markets.solvers.lp.parts import StoreColumns, limit
from markets.solvers.lp.program import Program, Term
from markets.solvers.lp.services import Held


@dataclass(frozen=True)
class ReserveRule:
    """down = load_share · load + renewable_share · wind and solar output, and up = down + contingency_mw."""

    load_share: float
    renewable_share: float
    contingency_mw: float


class Reserves:
    """The rows that require reserves in each step. Assets join them one by one."""

    def __init__(self, program: Program, rule: ReserveRule, load_mw: Floats) -> None:
        self._program, self._rule, self._steps = program, rule, len(load_mw)
        self._up = program.rows(self._steps, lower=rule.load_share * load_mw + rule.contingency_mw)
        self._down = program.rows(self._steps, lower=rule.load_share * load_mw)

    def cover(self, renewable_output: Ints) -> None:
        for rows in (self._up, self._down):
            self._program.add(rows, (-self._rule.renewable_share, renewable_output))

    def from_plant(self, fleet: Fleet | None) -> tuple[list[Term], list[Term]]:
        """A plant's reserves up and down, within an hour's ramp. The caller fits them in beside its output."""
        up, down = self._offer()
        if fleet and fleet.unit.ramp_mw_per_hour is not None:
            ramp_mw = fleet.unit.ramp_mw_per_hour
            if ramp_mw < fleet.unit.unit_mw - fleet.unit.min_output_mw:
                for held in (up, down):
                    self._program.rows(self._steps, (1.0, held), (-ramp_mw, fleet.running), upper=0.0)
        return [(1.0, up)], [(1.0, down)]

    def from_store(self, columns: StoreColumns, held: Held) -> None:
        """A store may swing as far as its ratings, with the stock, or the room, to keep that up for an hour.

        What it holds for services does not count again.
        """
        up, down = self._offer()
        store, charge, discharge, stock = columns.store, columns.charge, columns.discharge, columns.stock
        for terms, rating in (
            ([(1.0, up), (1.0, discharge), (-1.0, charge), *held.up], store.discharge_mw),
            ([(1.0, down), (1.0, charge), (-1.0, discharge), *held.down], store.charge_mw),
            ([(1 / store.discharge_efficiency, up), (-1.0, stock), *held.stock], 0.0),
        ):
            limit(self._program, self._steps, terms, rating, columns.size)
        room = [(store.charge_efficiency, down), (1.0, stock), *held.room]
        limit(self._program, self._steps, room, store.energy_mwh, columns.energy_size)

    def _offer(self) -> tuple[Ints, Ints]:
        up, down = self._program.columns((2, self._steps))
        self._program.add(self._up, (1.0, up))
        self._program.add(self._down, (1.0, down))
        return up, down
