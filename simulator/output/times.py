"""The `time` column of a table of steps."""

import numpy as np
import pandas as pd

from markets.assets import Ints
from markets.market import Market


def time_column(market: Market, steps: Ints) -> pd.Series:
    """The starts of these steps in UTC or, where no series has times, in hours from the first."""
    hours = steps * market.step_hours
    if market.start is None:
        return pd.Series(hours)
    return pd.Series(market.start + np.round(hours * 3600).astype("timedelta64[s]")).dt.tz_localize("UTC")
