"""Make the numbers in `models/methods/nowcast/tuning.py`. It needs the reference data.

python -m benchmarks.nowcast_tuning daily|longer [NAME...]

The search starts from the shipped numbers, and moves those named, or else all.
The places and rounds that it leaves out are scored by `benchmarks.nowcast`.
"""

import sys
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from benchmarks import nowcast_sets as sets
from models.methods.nowcast.tuning import DAILY, LONGER, Tuning

GERMAN_PLACES = ["DE", "DE-BE", "DE-HE", "DE-NI", "DE-SH"]
GERMAN_DATES = pd.date_range("2021-10-01", "2022-05-12", freq="5D").astype(str)
DENGUE_UNTIL, SEASONAL_ROUNDS = "2000", 14
SIMULATED_SHARE = 0.15  # sudden changes are rarer in real reports than in the simulations
LEAST_GAIN = 0.001  # a smaller one is more likely to be noise
FOR_DAYS = {
    "weekday_half_life",
    "weekday_cases",
    "carry_half_life",
    "carry_lasting",
    "carry_sd",
    "carry_width",
}
FOR_WEEKS = {
    "memory",
    "shared_versions",
    "unrevised",
    "unprecedented",
    "least_surprise",
    "least_fit",
    "caution",
    "miss_doubt",
    "published_widening",
}
FACTORS = {
    "widening": 1.1,
    "published_widening": 1.1,
    "error_power": 1.25,
    "mild": 1.3,
    "carry": 1.4,
    "hidden_doubt": 1.4,
    "largest_error": 1.4,
    "first_persistence": 1.4,
    "caution": 1.4,
    "leap": 3,
    "leap_freedom": 3,
    "persistence_weight": 4,
    "telling_count": 4,
}  # otherwise 2


def shortfall(rows):
    return max(0.0, 0.93 - rows["coverage_95"].mean())


def simulated_loss(step, tuning):
    """Steady delays, changed delays and leaps in the epidemic count alike."""
    rows = sets.simulated(step, tuning)
    kinds = [one for _, one in rows.groupby(rows["kind"].str.split().str[0])]
    losses = [np.log(one["log_wis"].mean()) + 3 * shortfall(one) for one in kinds]
    return SIMULATED_SHARE * np.mean(losses)


def daily_loss(tuning):
    """Places are sent together as the hub scores them, each alone, and as strata of their own."""
    hub, states = sets.german_hub(GERMAN_PLACES, tuning=tuning), enumerate(GERMAN_PLACES[1:])
    alone = pd.concat(sets.germany(GERMAN_DATES[n % 2 :: 2], [key], tuning) for n, key in states)
    strata = sets.germany(GERMAN_DATES[::2], tuning=tuning, split="DE")
    losses = [np.log(one["wis"].mean()) for one in (hub, hub[hub["horizon"] == 0])]
    losses += [np.log(one.groupby("location")["wis"].mean()).mean() for one in (hub, alone, strata)]
    excess = max(0.0, hub["coverage_95"].mean() - 0.95)
    return np.mean(losses) + shortfall(hub) + excess + simulated_loss(1, tuning)


def longer_loss(tuning):
    tables = [sets.seasonal(name, SEASONAL_ROUNDS, tuning) for name in sets.SEASONAL]
    tables += [sets.dengue(last=DENGUE_UNTIL, every=9, tuning=tuning)] * 2
    # Forecasts start from the median, so its error counts beside the score.
    losses = [np.log((one["log_wis"] + one["log_error"] / 2).mean()) for one in tables]
    return np.mean(losses) + np.mean(list(map(shortfall, tables))) + simulated_loss(7, tuning)


def is_possible(tuning):
    shares = tuning.shared_errors, tuning.first_persistence
    return max(shares) <= 1 and tuning.freedom >= 3 and tuning.wariness >= 1


def search(tuning, loss, names):
    """Each number in turn is moved for as long as that helps."""
    best = loss(tuning)
    for name in names:
        step = FACTORS.get(name, 2)
        for factor in (step, 1 / step):
            start = tuning
            for _ in range(2):
                tried = replace(tuning, **{name: float(f"{getattr(tuning, name) * factor:.3g}")})
                if not is_possible(tried) or (found := loss(tried)) > best - LEAST_GAIN:
                    break
                tuning, best = tried, found
            if tuning is not start:
                break
        print(f"{name}: {getattr(tuning, name):g}, loss {best:.4f}", flush=True)
    return tuning


if __name__ == "__main__":
    daily = sys.argv[1] == "daily"
    unused = FOR_WEEKS if daily else FOR_DAYS
    names = sys.argv[2:] or [name for name in asdict(DAILY) if name not in unused]
    found = search(DAILY, daily_loss, names) if daily else search(LONGER, longer_loss, names)
    moved = [f"{key}={one:g}" for key, one in asdict(found).items() if one != getattr(Tuning, key)]
    print(f"Tuning({', '.join(moved)})")
