"""The growth curves: each is a kernel and the two facts that starts and peaks need."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.contract.growth import CurveName
from models.core.arrays import Floats
from models.core.kernels import ModelKernel
from models.inference.model import Model
from models.methods.growth import kernels

Values = dict[str, Floats]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class GrowthCurve:
    """A parameter that the curve's schema does not list is held at 1."""

    kernel: ModelKernel
    per_capita: Callable[[Values, Floats], Floats]
    """C'/C, from ln C. It is proportional to r."""
    peak_total: Callable[[Values], Floats] | None = None
    """The total at which C' is highest."""

    def model(self, step_days: float, steps: int) -> Model:
        return Model(self.kernel, np.array([step_days, 0.0]), kernels.ROWS, steps)

    def days_to_reach(self, values: Values, total: Floats) -> Floats:
        """∫ d(ln C) / (C'/C) from C0, by Gauss-Legendre; 0 for a total below C0."""
        half = np.log(np.maximum(total / values["C0"], 1.0)) / 2
        logs = np.log(values["C0"]) + half * (1 + NODES[:, None])
        with np.errstate(divide="ignore", invalid="ignore"):
            days = half * (WEIGHTS[:, None] / self.per_capita(values, logs)).sum(axis=0)
        return np.where(half > 0, days, 0.0)


def _unchecked(values: Values, log_total: Floats) -> Floats:
    return values["r"] * np.exp((values["p"] - 1) * log_total)


def _saturating(values: Values, log_total: Floats) -> Floats:
    room = -np.expm1(values["a"] * (log_total - np.log(values["K"])))
    return _unchecked(values, log_total) * room


def _saturating_peak(values: Values) -> Floats:
    return values["K"] * (values["p"] / (values["p"] + values["a"])) ** (1 / values["a"])


_POWER = GrowthCurve(kernels.power, _unchecked)
_RICHARDS = GrowthCurve(kernels.richards, _saturating, _saturating_peak)
_GENERALIZED = GrowthCurve(kernels.generalized_richards, _saturating, _saturating_peak)
_GOMPERTZ = GrowthCurve(
    kernels.gompertz,
    lambda values, log_total: values["r"] * (np.log(values["K"]) - log_total),
    lambda values: values["K"] / np.e,
)

CURVES: dict[CurveName, GrowthCurve] = {
    "exponential": _POWER,
    "generalized_growth": _POWER,
    "logistic": _RICHARDS,
    "generalized_logistic": _GENERALIZED,
    "richards": _RICHARDS,
    "generalized_richards": _GENERALIZED,
    "gompertz": _GOMPERTZ,
}
