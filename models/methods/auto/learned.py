"""What training left behind, and the forecasts of blocks that follow from it."""

import os
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
from scipy import special

from models.core import elementary
from models.core.arrays import Floats, Ints, by_time
from models.core.kernels import MATRIX, READ_ONLY_MATRIX, REAL, kernel
from models.data.calendar import WEEK, YEAR
from models.methods.auto.copula import Dependence
from models.methods.auto.features import Features, describe
from models.methods.auto.network import LEVELS, MEDIAN, Weights, forward
from models.methods.auto.noise import STRAY_CASES, of_counting
from models.methods.auto.rules import correct
from models.methods.auto.tuning import Tuning
from models.methods.auto.windows import Windows

LEAST_LASTING = 0.1
SCORES = special.ndtri(LEVELS)


class Learned(NamedTuple):
    networks: list[Weights]
    dependence: Dependence
    tuning: Tuning

    def arrays(self) -> dict[str, Floats]:
        named = {
            f"{index}.{name}": values.astype(np.float16)
            for index, weights in enumerate(self.networks)
            for name, values in weights.items()
        }
        return named | {"dependence": np.array(self.dependence), "tuning": np.array(self.tuning)}  # type: ignore[return-value]

    def quantiles(self, features: Features) -> Floats:
        return np.asarray(
            np.mean([forward(one, features).quantiles for one in self.networks], axis=0)
        )


@cache
def learned() -> Learned:
    """The shipped model, or the one that CURVECAST_AUTO_MODEL names."""
    shipped = resources.files(__package__) / "learned.npz"
    networks: dict[str, Weights] = {}
    with np.load(os.environ.get("CURVECAST_AUTO_MODEL") or str(shipped)) as arrays:
        for key in arrays.keys() - {"dependence", "tuning"}:
            index, _, name = key.partition(".")
            networks.setdefault(index, {})[name] = arrays[key].astype(np.float32)
        dependence, tuning = arrays["dependence"].tolist(), arrays["tuning"].tolist()
    in_order = [networks[index] for index in sorted(networks)]
    return Learned(in_order, Dependence(*dependence), Tuning(*tuning))


class Marginals(NamedTuple):
    """One series' forecast of each block ahead, as quantiles of ln(value + floor)."""

    logs: Floats
    floor: float
    weeks: Floats
    """How far ahead each block ends."""
    lasting: Floats
    """The share of each block's error that is no mere noise, and so carries on."""
    shared: Floats
    """The part of that share which all regions have in common."""

    def first(self, count: int) -> "Marginals":
        return Marginals(self.logs[:count], self.floor, *(part[:count] for part in self[2:]))

    def of_stray_cases(self, case: float, regions: int) -> "Marginals":
        """Instead, a Poisson count of the odd case among so many regions. One adds `case`."""
        cases = np.searchsorted(special.pdtr(np.arange(10), STRAY_CASES / regions), LEVELS)
        return self._replace(logs=np.log(case * (1 + cases)) + np.zeros_like(self.logs), floor=case)

    def values(self, scores: Floats) -> Floats:
        """From normal scores, `samples × blocks`."""
        return _values(np.ascontiguousarray(self.logs), self.floor, by_time(scores)).T


@kernel(MATRIX(MATRIX, REAL, READ_ONLY_MATRIX), vectorised=True)
def _values(logs: Floats, floor: float, scores: Floats) -> Floats:
    """Straight lines between the quantiles, and beyond them. The upper tail levels off."""
    values = np.empty(scores.shape)
    for block in range(len(values)):
        own, given, top = values[block], scores[block], logs[block, -1]
        for level in range(len(SCORES) - 1):
            score, log = SCORES[level], logs[block, level]
            slope = (logs[block, level + 1] - log) / (SCORES[level + 1] - score)
            for sample in range(len(own)):
                on_line = level == 0 or given[sample] > score
                own[sample] = log + slope * (given[sample] - score) if on_line else own[sample]
        for sample in range(len(own)):
            log = own[sample]
            log = top + 1 - 2 / (elementary.exp(2 * (log - top)) + 1) if log > top else log
            value = elementary.exp(min(log, 200.0)) - floor
            own[sample] = value if value > 1e-12 * floor else 0.0
    return values


def marginals(
    model: Learned, windows: Windows, blocks: int, rows: int | None = None
) -> list[Marginals]:
    """Of the first `rows`; any others only inform them.

    Beyond a year, the first year's forecast repeats. Without an earlier year, its end holds.
    """
    year, ahead = round(windows.per_year), np.arange(1, blocks + 1)
    horizons: Ints = np.tile(ahead[:year], (len(windows.groups), 1))
    features = Features._make(part[:rows] for part in describe(windows, horizons))
    past = windows.blocks[:rows]
    changes = model.quantiles(features).astype(float)
    correct(changes, past, features, windows.per_year)
    seasonal = np.isfinite(past[:, -year, None])
    copied = np.where(seasonal, (ahead - 1) % year, np.minimum(ahead, year) - 1)
    logs = np.take_along_axis(changes, copied[..., None], 1) + features.last[:, None, None]
    # The first weeks say too little of a later year, which is at least as uncertain as the last.
    spread = changes[:, -1:] - changes[:, -1:, MEDIAN, None]
    logs[:, year:] = logs[:, year:, MEDIAN, None] + spread
    weeks = ahead * YEAR / WEEK / windows.per_year
    lasting = lasting_shares(logs, features, model.dependence.lasting)
    shared = lasting * model.dependence.shared * features.together[:, None]
    return [
        Marginals(logs[row], float(floor), weeks, lasting[row], shared[row])
        for row, floor in enumerate(features.floor)
    ]


def lasting_shares(logs: Floats, features: Features, usual: float) -> Floats:
    """The share of each block's error that is no noise. `logs` are its quantiles."""
    levels = np.exp(np.minimum(logs[..., MEDIAN], 200))
    noise = features.scatter[:, None] + of_counting(levels, features.floor, features.is_count)
    variances = ((logs[..., -3] - logs[..., 2]) / (SCORES[-3] - SCORES[2])) ** 2
    # Among few cases most quantiles are 0, and only the upper ones show that an outbreak may come.
    upper = (logs[..., -2] - logs[..., MEDIAN]) / SCORES[-2]
    variances = np.maximum(variances, features.is_count[:, None] * upper**2)
    shares = np.clip(1 - noise / (variances + 1e-12), LEAST_LASTING, 1)
    return np.where(np.isnan(noise), usual, shares)
