"""Run each member through the series' past, and weigh it by how well it predicted."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from models.core.arrays import Floats, Ints
from models.core.kernels import ANY_MATRIX, CUBE, INDICES, REAL, VECTOR, kernel
from models.data.calendar import WEEK
from models.methods.auto.dynamics import Dynamics
from models.methods.auto.filtering import tracks
from models.methods.auto.members import BACKGROUND, Candidate
from models.methods.auto.reports import Reports
from models.methods.auto.tuning import Tuning

REPORTS_USED, REPORTS_REMEMBERED = 400, 70
OUTBREAK_REPORTS, OUTBREAK_CASES = 3, 10
SCATTERS = np.array([0.03, 0.1, 0.27, 0.7]) ** 2
# Errors run in streaks and epidemics change their ways, so the past says less about the future
# than its likelihood claims. However long it is, it counts as at most this many reports.
SCATTER_EVIDENCE, DYNAMICS_EVIDENCE = 35.0, 4.0
ERROR_DAYS, USUAL_ERROR, LARGEST_ERROR = 10, 1 / 3, 1.5
LEAP_SDS = 3.0
MISS_DAYS, MISS_MEMORY_DAYS, MISS_PRIOR_DAYS, MISS_REPORTS = 7, 28.0, 45.0, 40
TRACKED = CUBE, CUBE, ANY_MATRIX, REAL[:, :, :], INDICES  # moves, states, and when


@dataclass(frozen=True)
class Fitted:
    """A candidate at the last step with a report."""

    candidate: Candidate
    state: Floats
    covariance: Floats
    scatter: float
    evidence: float
    error: float
    """The mean size of its recent errors ERROR_DAYS ahead, on the log scale."""
    misses: float
    """Its recent errors a week ahead, over the size that it expected, shrunk towards 1."""


def fit(reports: Reports, candidate: Candidate) -> Fitted:
    """Filter at each level of scatter, and merge the results by how well each predicted."""
    used = _used(reports)
    half_days, days, exposure = reports.half_days[used], reports.days[used], reports.exposure[used]
    cases = reports.cases[used] + BACKGROUND * exposure
    if candidate.guide is not None:
        path = candidate.guide.path
        offsets = reports.mean_over_spans(path)[used] - path[reports.counts.known - 1]
        exposure = exposure * np.exp(np.clip(offsets, -50, 50))
    scatters = reports.scatter(SCATTERS[:, None])[:, used]
    found = tracks(candidate.dynamics, half_days, cases, exposure, scatters)
    recency = _recency(reports)
    trust = _trust(SCATTER_EVIDENCE, recency)
    scores = trust * (found.scores @ recency)
    weights = special.softmax(scores)

    states = found.means[:, -1]
    state = weights @ states
    covariance = found.covariances[:, -1].T @ weights
    covariance += (weights * (states - state).T) @ (states - state)
    if days[-1] >= WEEK:
        noise = reports.scatter(weights @ SCATTERS)[-1] + 1 / cases[-1]
        _heed_last_week(state, covariance, np.log(cases[-1] / exposure[-1]), noise)
    since, best = max(round(days[-1] - reports.step_days), 0), found.at(int(weights.argmax()))
    tracked = *candidate.dynamics.moves, best.means, best.covariances, half_days
    return Fitted(
        candidate,
        *candidate.dynamics.advance(state, covariance, since),
        scatter=float(weights @ SCATTERS),
        evidence=float(np.logaddexp.reduce(scores)) / trust,
        error=_error(*tracked, cases / exposure, recency),
        misses=_misses(*tracked, days),
    )


def recent_misses(reports: Reports, dynamics: Dynamics) -> float:
    """`Fitted.misses` alone, for a series that the filters do not forecast."""
    last = slice(-MISS_REPORTS, None)
    half_days, exposure, days = reports.half_days[last], reports.exposure[last], reports.days[last]
    observed = half_days, reports.cases[last] + BACKGROUND * exposure, exposure
    scatters = reports.scatter(SCATTERS[:, None])[:, last]
    found = tracks(dynamics, *observed, scatters)
    best = found.at(int(found.scores.sum(axis=1).argmax()))
    return _misses(*dynamics.moves, best.means, best.covariances, half_days, days)


def _heed_last_week(state: Floats, covariance: Floats, log_rate: float, noise: float) -> None:
    """The filter sets an outlier aside, but a whole week is as likely to be a leap as a fluke.

    So the level takes the mean and variance of an even mix of the two, in place.
    """
    gap = log_rate - state[0]
    half_leap = np.sign(gap) * np.sqrt(max(gap**2 - LEAP_SDS**2 * noise, 0)) / 2
    state[0] += half_leap
    covariance[0, 0] += half_leap**2


def weigh(members: list[Fitted], reports: Reports, tuning: Tuning) -> Floats:
    """A guide is judged by its best member, and each member against the others with its guide."""
    trust, scores = _trust(DYNAMICS_EVIDENCE, _recency(reports)), []
    for member in members:
        candidate = member.candidate
        peers = [m for m in members if m.candidate.guide is candidate.guide]
        least_error = min(m.error for m in peers)
        most_evidence = max(m.evidence for m in peers if not m.candidate.strict)
        scores.append(
            np.log(candidate.prior)
            - tuning.guide_sharpness * np.log(least_error)
            - tuning.dynamics_sharpness * np.log(member.error / least_error)
            + (1.0 if candidate.strict else trust) * (member.evidence - most_evidence)
        )
    return np.asarray(special.softmax(scores))


def _trust(most_reports: float, recency: Floats) -> float:
    return most_reports / (most_reports + float(recency.sum()))


def _used(reports: Reports) -> slice:
    """The latest reports. The zeros before an outbreak say nothing of how fast it grows."""
    cases = reports.cases
    has_begun = np.count_nonzero(cases) >= OUTBREAK_REPORTS and cases.sum() >= OUTBREAK_CASES
    first = int(np.argmax(cases > 0)) - 1 if has_begun else 0
    return slice(max(0, first, len(cases) - REPORTS_USED), None)


def _recency(reports: Reports) -> Floats:
    ages = np.arange(len(reports.cases[_used(reports)]))[::-1]
    return np.exp(-ages / REPORTS_REMEMBERED)


@kernel(REAL(*TRACKED, VECTOR, VECTOR))
def _error(
    transitions: Floats,
    noises: Floats,
    means: Floats,
    covariances: Floats,
    half_days: Ints,
    rates: Floats,
    recency: Floats,
) -> float:
    """Three made-up errors of a usual size keep a short series from deciding much."""
    total, weights = 3 * USUAL_ERROR, 3.0
    for now, level, _ in _foreseen(transitions, noises, means, covariances, half_days, ERROR_DAYS):
        total += recency[now] * min(abs(math.log(rates[now]) - level), LARGEST_ERROR)
        weights += recency[now]
    return total / weights


@kernel(REAL(*TRACKED, INDICES))
def _misses(
    transitions: Floats,
    noises: Floats,
    means: Floats,
    covariances: Floats,
    half_days: Ints,
    days: Ints,
) -> float:
    """Compare each level with its forecast of a week before, in units of the expected revision."""
    total = weights = MISS_PRIOR_DAYS
    forecasts = _foreseen(transitions, noises, means, covariances, half_days, MISS_DAYS)
    for now, level, variance in forecasts:
        revision = math.sqrt(max(variance - covariances[now, 0, 0], 1e-9))
        weight = days[now] * math.exp((half_days[now] - half_days[-1]) / (2 * MISS_MEMORY_DAYS))
        total += weight * min(abs(means[now, 0] - level) / revision, 4) / math.sqrt(2 / math.pi)
        weights += weight
    return total / weights


@kernel()
def _foreseen(
    transitions: Floats,
    noises: Floats,
    means: Floats,
    covariances: Floats,
    half_days: Ints,
    days: int,
) -> list[tuple[int, float, float]]:
    """Each report that could be forecast `days` before, and that forecast's level and variance."""
    found, then = [], 0
    for now in range(len(means)):
        while then < now and half_days[then + 1] <= half_days[now] - 2 * days:
            then += 1
        if then:  # one report says nothing of growth
            move = min(half_days[now] - half_days[then], len(transitions) - 1)
            reach, level, variance = transitions[move, 0], 0.0, noises[move, 0, 0]
            for row in range(3):
                level += reach[row] * means[then, row]
                for column in range(3):
                    variance += reach[row] * covariances[then, row, column] * reach[column]
            found.append((now, level, variance))
    return found
