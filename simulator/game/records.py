"""What a game consists of. Each record is a row of the database, so a change here is a change of its format."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from simulator.game.rounds import SLIDES, Kind, LessonName, Prediction, Rules, Shock

HOURS = 24
Hourly = Annotated[tuple[float, ...], Field(min_length=HOURS, max_length=HOURS)]
Source = Literal["phone", "paper", "bot", "kept"]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Fleet(Frozen):
    """Plants whose costs rise evenly from the first block to the last."""

    available_mw: Hourly
    first_cost: Hourly
    last_cost: Hourly
    blocks: int = Field(ge=1)
    renewable: bool
    name: str = ""
    co2_t_per_mwh: float = 0.0
    owned: bool = False
    """In the auction lesson, by the teams in equal shares."""


class Battery(Frozen):
    hours: float
    round_trip_efficiency: float
    self_discharge_per_hour: float
    variable_cost: float
    lease_per_mw: float
    """For one day."""
    efficiencies: tuple[float, float] | None = None


class Day(Frozen):
    """The market that every round plays, at the size that suits one team."""

    load_mw: Hourly
    fleets: tuple[Fleet, ...]
    battery: Battery
    gas_above: float
    """Costs above this rise when gas gets dearer."""
    price_cap: float | None = None
    """What load bids. None is above every cost."""
    date: str | None = None
    """Of a real day, as in 2024-06-21."""
    currency: str | None = None


class Recipe(Frozen):
    """What the teacher asked for."""

    lesson: LessonName = "storage"
    rules: Rules = "steady"
    scenario: str | None = None
    settings: tuple[str, ...] = ()
    rounds: tuple[Kind, ...] = Field(min_length=1)
    seed: int = 0


class Setup(Frozen):
    """All that never changes in a game."""

    recipe: Recipe
    name: str
    day: Day
    pin: str
    class_key: str
    """In the QR code and the projector's address. It does what the PIN does, and is too long to guess."""
    secret: str
    credits_missed_rounds: bool = True
    """A game that began in format 1 does not, so that its scores stay as they were."""


class Stage(Frozen):
    """Where the lesson stands."""

    step: int = 0
    """Counts changes of phase, forwards or back. A command names the step that it was meant for."""
    phase: Literal["lobby", "open", "result", "debrief"] = "lobby"
    round: int = Field(default=0, ge=0)
    """From 1. In the debrief, the last one played."""
    slide: int = Field(default=0, ge=0, lt=SLIDES)
    size: int = Field(default=1, ge=1)
    """The number of teams that the market is scaled to."""
    ends_at: float | None = None
    """In seconds of the Unix epoch, while the clock runs."""
    paused_seconds: float | None = None
    shocks: dict[Shock, int] = {}
    """The round from which each shock that the teacher started holds."""


class Team(Frozen):
    id: int
    name: str
    token: str
    pin: str
    """Lets another phone take this team's seat."""
    status: Literal["waiting", "playing", "removed"] = "playing"
    bot: bool = False
    enters_in: int = 0
    """The round in which an outside entrant arrives; 0 for a team of the class."""
    prediction: Prediction | None = None


class Choice(Frozen):
    """Two prices on a practice day, a lease, or an offer for each plant. With none, a team has not decided yet."""

    mw: float | None = None
    buy_below: float | None = None
    sell_above: float | None = None
    offers: tuple[float, ...] | None = None


class Decision(Frozen):
    round: int
    team: int
    choice: Choice
    source: Source
    asked_mw: float | None = None
    """Of a lease that was past a limit."""
    others_mw: float | None = None
    """As the slider had it when a lease was sent."""


class PlantDay(Frozen):
    """One of a team's plants in a round of the auction."""

    cost: float
    sold_mwh: float
    profit: float


class Play(Frozen):
    """How a round went for one team. Profits are after the lease."""

    choice: Choice
    source: Source
    profit: float
    best_profit: float | None = None
    """In hindsight, with the others' decisions as they were."""
    expected_profit: float | None = None
    best_mw: float | None = None
    best_allowed: tuple[float, float] | None = None
    """The best lease in hindsight within the team's limits, and its profit."""
    net_mw: Hourly | None = None
    plants: tuple[PlantDay, ...] = ()


class Entry(Frozen):
    """The totals of a round in which teams lease. Gains are against the same day with no batteries."""

    lease_per_mw: float
    installed_mw: float
    profit_per_mw: float
    first_mw_profit: float
    monopoly_mw: float
    cournot_mw: float
    free_entry_mw: float
    consumer_gain: float
    generator_gain: float
    battery_gain: float


class Auction(Frozen):
    """The totals of a round in which teams offer. Profits are the teams'; `at_cost` is if all had offered at cost."""

    mean_price: float
    """Weighted by the load that was served."""
    mean_price_at_cost: float
    profit: float
    profit_at_cost: float
    peak_profit: float
    peak_profit_at_cost: float
    peak_profit_without_batteries: float
    """With the same offers."""
    co2_t: float


class Outcome(Frozen):
    round: int
    plays: dict[int, Play]
    price: Hourly
    price_without: Hourly
    """With no batteries; on a practice day, the forecast; in the auction lesson, with every offer at cost."""
    entry: Entry | None = None
    best_net_mw: Hourly | None = None
    """The best use of a practice battery."""
    best_prices: tuple[float, float] | None = None
    """That give `best_net_mw`. Format 1 has none, since its best battery chose each hour freely."""
    auction: Auction | None = None
    battery_mw: Hourly | None = None
    """What batteries sold in the auction lesson, less what they bought."""


Record = Setup | Stage | Team | Decision | Outcome
