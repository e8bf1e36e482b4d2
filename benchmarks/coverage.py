"""How often the growth curves' default 95% prediction intervals hold the counts that follow.

python -m benchmarks.coverage [SERIES]
"""

import sys

import numpy as np

from tests.support.core import analyse
from tests.support.curves import TRUTHS, negative_binomial, new_counts

ORIGINS, HORIZON, DAYS = (30, 50), 10, 60


def coverage(name, origin, series, samples=1000):
    rng, means = np.random.default_rng(2020), new_counts(name, TRUTHS[name], DAYS)
    covered = []
    for seed in range(series):
        counts = negative_binomial(rng, means)
        request = {
            "series": {"cases": counts[:origin].tolist()},
            "model": {"type": name},
            "fit": {"samples": samples},
            "horizon": HORIZON,
        }
        band = analyse("forecast", request, seed)["forecast"]["cases"]
        actual = counts[origin : origin + HORIZON]
        covered.append((band["lower"] <= actual) & (actual <= band["upper"]))
    return float(np.mean(covered))


def main(series=200):
    print(f"| Curve | {' | '.join(f'{origin} days' for origin in ORIGINS)} |\n|---|---|---|")
    cells = []
    for name in TRUTHS:
        cells += (row := [coverage(name, origin, series) for origin in ORIGINS])
        print(f"| {name} | {' | '.join(f'{cell:.1%}' for cell in row)} |", flush=True)
    return all(0.90 <= cell <= 0.98 for cell in cells)


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else "A cell is outside 90-98%.")
