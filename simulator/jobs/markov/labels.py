"""What people call the cases of `markov`."""

LABELS = {
    "no_store": "No store",
    "mix_held": "Optimal policy, mix held",
    "optimal": "Optimal policy",
    "arbitrage": "Pure arbitrage",
    "reserve": "Arbitrage above the threshold",
    "fixed_reserve": "Arbitrage above a fixed reserve",
    "no_lost_load": "No lost load allowed",
    "foresight": "Foresight, real series",
    "foresight_rounded": "Foresight, rounded series",
    "foresight_draws": "Foresight, draws from the chain",
}
