"""Who buys beside the load: consumers with a price of their own, and traders whose rules are the user's."""

from dataclasses import dataclass

from markets.assets import Floats, Plant


@dataclass(frozen=True, eq=False)
class Demand:
    """What a consumer may buy, in equal blocks whose values fall evenly from the first to the last."""

    name: str
    max_mw: Floats
    value: Floats
    last_block_value: Floats | None = None
    blocks: int = 1
    policy: str | None = None

    def worth(self, bought_mw: Floats) -> Floats:
        """Per hour, of each step's purchase, with the best blocks bought first."""
        last = None if self.last_block_value is None else -self.last_block_value
        return -Plant(self.name, 1.0, -self.value, self.max_mw, last, self.blocks).running_cost(bought_mw)


@dataclass(frozen=True, eq=False)
class Connection:
    """All that the market knows of a trader of the user's own kind: how much it can sell and buy in each step."""

    name: str
    sell_mw: Floats
    buy_mw: Floats
    policy: str
