"""All the training examples, by source."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from training import real, simulated
from training.descent import Examples
from training.epidemics import Random
from training.panels import Cut, Panel, cut, to_examples

# Each kind of epidemic: how many are made, and at how many origins each is cut.
SIMULATED = {
    "recurring": (simulated.recurring_panels, 700, 50),
    "waves": (simulated.wave_panels, 1000, 50),
    "erratic": (simulated.erratic_panels, 1300, 50),
    "seasons": (simulated.season_panels, 2800, 40),
    "steady": (simulated.steady_panels, 1300, 16),
    "trends": (simulated.trend_panels, 1200, 10),
    "outbreaks": (simulated.outbreak_panels, 14000, 8),
}
VARIANTS = 100  # of each real set


def simulated_examples(size: float, rng: Random) -> dict[str, Examples]:
    def cuts(panels: Iterator[Panel], origins: int) -> Iterator[Cut]:
        for panel in panels:
            yield cut(panel, origins, rng)
            if panel.values.shape[1] * panel.step_days > 700 and rng.random() < 0.4:
                yield cut(panel.by_month(), origins // 2, rng)

    return {
        f"simulated_{name}": to_examples(cuts(make(int(count * size) + 4, rng), origins))
        for name, (make, count, origins) in SIMULATED.items()
    }


def real_examples(folder: Path, size: float, rng: Random) -> dict[str, Examples]:
    examples = {}
    for name, panel in real.weekly_panels(folder).items():
        examples[name] = to_examples(_cuts(panel, size, rng))
        variants = (real.reshaped(panel, rng) for _ in range(int(VARIANTS * size) + 1))
        examples[f"{name}_reshaped"] = to_examples(
            one for variant in variants for one in _cuts(variant, 0.015, rng)
        )
    return examples


def replayed_examples(folder: Path, rng: Random) -> dict[str, Examples]:
    replayed = defaultdict(list)
    for name, one in real.replays(folder, rng):
        replayed[name].append(one)
    return {name: to_examples(cuts) for name, cuts in replayed.items()}


def _cuts(panel: Panel, size: float, rng: Random) -> Iterator[Cut]:
    regions, steps = panel.values.shape
    origins = int(size * steps * max(6, min(regions, 40) / 4)) + 2
    for part in np.array_split(np.arange(origins), 1 + origins // 200):
        yield cut(panel, len(part), rng)
    yield cut(panel.by_month(), origins // 8 + 1, rng)
