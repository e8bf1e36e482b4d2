"""What has happened so far: a smooth log rate through the reports, with its doubt.

A forecast does best to expect growth to fade, but a description must not: it would understate
growth and R. So this is a smoothing spline, whose stiffness and scatter come from the likelihood.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from models.core.arrays import Floats
from models.core.run import Run
from models.data.calendar import WEEK
from models.inference.mixing import shares
from models.methods.auto.dynamics import Dynamics
from models.methods.auto.filtering import Bank, Track, tracks
from models.methods.auto.reports import Reports
from models.methods.auto.spline import draw_paths, fit_spline

BACKGROUND = 0.2  # cases a step; smaller than the forecast's, to leave growth unbiased
DRIFTS = 0.0005 * 2.5 ** np.arange(8)  # the SD of a day's change in the growth rate
SCATTERS = np.array([0.003, 0.03, 0.07, 0.15, 0.3, 0.6, 1.2]) ** 2
FIRST_GROWTH_SD, UNDAMPED_DAYS = 0.5, 1e4
UNDAMPED = Bank(
    [
        Dynamics(UNDAMPED_DAYS, drift * math.sqrt(UNDAMPED_DAYS / 2), 0.0, FIRST_GROWTH_SD)
        for drift in DRIFTS
    ]
)
# A series too short to show its turns is taken to be as supple as most epidemics of its age are.
USUAL_DRIFT, MATURE_DAYS, DRIFT_LOG_SD = 0.01, 60, 1.5
STRAY_SDS, STRAY_ODDS, LATEST_REPORTS = 3.0, 0.05, 5
MOST_SPLINES, FEW_SPLINES = 12, 4
WEIGHED_DAYS, WEIGHED_REPORTS = 100, 40  # stiffness and scatter are those of recent reports
TURN_DAYS, TURNS_A_DAY, TURN_SD = 21, 0.05, 0.1


class Fit(NamedTuple):
    """Up to the last report: ln(cases a step + BACKGROUND), on an average day."""

    earlier: Floats
    """One path, through the steps before those that are sampled."""
    recent: Floats
    """`steps × samples`."""
    earlier_sd: float
    """Of the cases in the earlier steps together."""


class Chance(NamedTuple):
    """The random part of any fit, by column. Regions share it, each in an order of its own."""

    paths: Floats
    """White noise, with a column for each mirrored pair."""
    earlier: Floats
    """Normal scores for the cases in the earlier steps."""
    turns: Floats
    """How growth may have changed late in the last step, of which its sum shows next to nothing."""

    @classmethod
    def draw(cls, sampled: int, days: float, samples: int, rng: np.random.Generator) -> "Chance":
        """For up to `sampled` steps of so many `days`."""
        nodes = max(sampled, math.ceil(TURN_DAYS / days)) + 2
        pairs = int(TURNS_A_DAY * (min(days, WEEK + 1) - 1) / 2 * samples / 2)
        sd = TURN_SD * min(1, WEEK / days)  # what is counted by month moves slowly
        sizes = sd * special.ndtri((np.arange(2 * pairs) + 0.5) / max(2 * pairs, 1))
        return cls(
            rng.standard_normal((nodes + 1, (samples + 1) // 2)),
            rng.standard_normal(samples),
            rng.permutation(np.append(sizes, np.zeros(samples - 2 * pairs))),
        )


def smooth(reports: Reports, samples: int, sampled: int, noise: Floats, run: Run) -> Fit:
    """A mixture of splines, of which the last `sampled` steps are drawn."""
    known, days, spans = reports.counts.known, reports.step_days, reports.counts.spans
    exposure = reports.exposure / days
    cases = reports.cases + BACKGROUND * exposure
    scatters = reports.scatter(SCATTERS[:, None])
    readings, posterior = _weigh(reports, cases, exposure, scatters, run)
    splines = MOST_SPLINES if sampled == known else FEW_SPLINES
    drawn = shares(np.exp(posterior.ravel() - posterior.max()), splines)
    chosen, pairs = drawn.nonzero()[0], noise.shape[1]
    nodes = min(known + 1, max(sampled, reports.steps_in(TURN_DAYS)) + 2)
    turns, turn_days = min(reports.steps_in(TURN_DAYS), nodes - 2), min(days, WEEK)
    sudden = (TURN_SD * turn_days) ** 2, TURNS_A_DAY * turn_days
    middles = (spans.starts + spans.stops + 1) / 2  # where each report stands; step -1 is node 0
    paths, done, mean, scatter = np.empty((nodes, 2 * pairs)), 0, np.zeros(known + 1), scatters[0]
    fitted = np.log(cases / exposure)  # each spline starts from the last
    for index, count in zip(chosen.tolist(), shares(drawn[chosen], pairs).tolist(), strict=True):
        run.progress(done / pairs)
        reading, cell = divmod(index, posterior[0].size)
        row, column = divmod(cell, len(SCATTERS))
        scatter, bend = scatters[column] + readings[reading], float(DRIFTS[row]) ** 2 * days**3
        penalties = 1 / bend, 1 / (FIRST_GROWTH_SD * days) ** 2
        spline = fit_spline(middles, cases, exposure, scatter, fitted, known + 1, *penalties)
        draw_paths(spline, noise, done, count, turns, bend, *sudden, paths)
        mean += count / pairs * spline[3]
        done += count
    # A spline keeps the sum of many reports, and so is as unsure of it as they are.
    before = reports.cases[: spans.stops.searchsorted(known - sampled, side="right")]
    variance = before @ (1 + before * np.minimum(scatter[: len(before)], SCATTERS[-1]))
    recent = np.ascontiguousarray(paths[-sampled:, :samples])
    return Fit(mean[1 : known - sampled + 1], recent, math.sqrt(variance))


def _weigh(
    reports: Reports, cases: Floats, exposure: Floats, scatters: Floats, run: Run
) -> tuple[list[Floats], Floats]:
    """Readings of which reports are strays, and the log posterior: `readings × drifts × scatters`.

    A robust filter finds the strays, but takes a sharp turn for strays too. So a plain filter
    weighs the latest reports both ways.
    """
    usual_drift = USUAL_DRIFT * max(1, MATURE_DAYS / reports.age_days)
    prior = -0.5 * (np.log(DRIFTS / usual_drift) / DRIFT_LOG_SD) ** 2
    weighed = slice(-max(WEIGHED_REPORTS, reports.steps_in(WEIGHED_DAYS)), None)
    lately = reports.half_days[weighed], cases[weighed], exposure[weighed]

    def scores(own: Floats, robust: bool) -> Floats:
        run.progress(0)
        return UNDAMPED.total_scores(*lately, own[:, weighed], robust) + prior[:, None]

    if (may_stray := reports.days < WEEK).any():
        row, column = divmod(int(scores(scatters, robust=True).argmax()), len(SCATTERS))
        dynamics = UNDAMPED.dynamics[row]
        best = tracks(dynamics, reports.half_days, cases, exposure, scatters).at(column)
        readings = [strays := may_stray * _stray_variance(best, cases, exposure, scatters[column])]
        if strays[-LATEST_REPORTS:].any():
            readings.append(strays * (np.arange(len(strays)) < len(strays) - LATEST_REPORTS))
        doubts = [np.count_nonzero(one[weighed]) * math.log(STRAY_ODDS) for one in readings]
        found = [scores(scatters + one, robust=False) for one in readings]
        return readings, np.array(found) + np.reshape(doubts, (-1, 1, 1))
    return [np.zeros(len(cases))], scores(scatters, robust=False)[None]


def _stray_variance(found: Track, cases: Floats, exposure: Floats, scatter: Floats) -> Floats:
    """Further scatter for the reports that the filter set aside, which would bend the spline."""
    means = exposure * np.exp(np.clip(found.means[:, 0], -20, 60))
    noise = scatter + 1 / np.sqrt(cases * means)
    return np.asarray(np.maximum(np.log(cases / means) ** 2 - STRAY_SDS**2 * noise, 0))
