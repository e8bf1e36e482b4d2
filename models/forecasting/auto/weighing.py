"""Run each member through the series' past, and weigh it by how well it predicted."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from models.arrays import Floats, Ints
from models.forecasting.auto.dynamics import LONGEST_MOVE, Dynamics
from models.forecasting.auto.filtering import Track, track
from models.forecasting.auto.members import BACKGROUND, Candidate
from models.forecasting.auto.reports import Reports

REPORTS_USED, REPORTS_REMEMBERED = 400, 70
OUTBREAK_REPORTS, OUTBREAK_CASES = 3, 10
SCATTERS = np.array([0.03, 0.1, 0.27, 0.7]) ** 2
# Errors run in streaks and epidemics change their ways, so the past says less about the future
# than its likelihood claims. However long it is, it counts as at most this many reports.
SCATTER_EVIDENCE, GUIDE_EVIDENCE, DYNAMICS_EVIDENCE = 35.0, 10.0, 4.0
MISS_DAYS, MISS_MEMORY_DAYS, MISS_PRIOR_DAYS = 7, 28.0, 45.0


@dataclass(frozen=True)
class Fitted:
    """A candidate at the last step with a report."""

    candidate: Candidate
    state: Floats
    covariance: Floats
    scatter: float
    evidence: float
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
    tracks = [
        track(candidate.dynamics, half_days, cases, exposure, reports.scatter(scatter)[used])
        for scatter in SCATTERS
    ]
    recency = _recency(reports)
    trust = _trust(SCATTER_EVIDENCE, recency)
    scores = trust * np.array([t.scores @ recency for t in tracks])
    weights = softmax(scores)

    states = np.array([t.means[-1] for t in tracks])
    state = weights @ states
    covariance = np.tensordot(weights, [t.covariances[-1] for t in tracks], axes=1)
    covariance += (weights * (states - state).T) @ (states - state)
    since = int(days[-1]) - reports.step_days
    return Fitted(
        candidate,
        *candidate.dynamics.advance(state, covariance, since),
        scatter=float(weights @ SCATTERS),
        evidence=float(np.logaddexp.reduce(scores)) / trust,
        misses=_misses(candidate.dynamics, tracks[int(weights.argmax())], half_days, days),
    )


def weigh(members: list[Fitted], reports: Reports) -> Floats:
    """A guide is judged by its best member, and each member against the best with its guide."""
    best: dict[int, float] = {}
    for member in members:
        if not member.candidate.strict:
            guide = id(member.candidate.guide)
            best[guide] = max(best.get(guide, -np.inf), member.evidence)
    scores, recency = [], _recency(reports)
    # A week's report can tell guides apart about as well as its seven days would.
    in_guide = _trust(GUIDE_EVIDENCE * reports.step_days, recency)
    for member in members:
        candidate, rival = member.candidate, best[id(member.candidate.guide)]
        trust = 1.0 if candidate.strict else _trust(DYNAMICS_EVIDENCE, recency)
        evidence = in_guide * rival + trust * (member.evidence - rival)
        scores.append(np.log(candidate.prior) + evidence)
    return np.asarray(softmax(scores))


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


def _misses(dynamics: Dynamics, found: Track, half_days: Ints, days: Ints) -> float:
    """Compare each level with its forecast of a week before, in units of the expected revision."""
    earlier = np.searchsorted(half_days, half_days - 2 * MISS_DAYS, side="right") - 1
    now = np.flatnonzero(earlier >= 1)
    then = earlier[now]
    move = np.minimum(half_days[now] - half_days[then], LONGEST_MOVE)
    reach, noise = dynamics.moves[0][move, 0], dynamics.moves[1][move, 0, 0]
    errors = found.means[now, 0] - (reach * found.means[then]).sum(axis=1)
    variances = np.einsum("ti,tij,tj->t", reach, found.covariances[then], reach) + noise
    revisions = np.sqrt(np.maximum(variances - found.covariances[now, 0, 0], 1e-9))
    sizes = np.minimum(np.abs(errors) / revisions, 4) / np.sqrt(2 / np.pi)
    weights = days[now] * np.exp((half_days[now] - half_days[-1]) / (2 * MISS_MEMORY_DAYS))
    return float((weights @ sizes + MISS_PRIOR_DAYS) / (weights.sum() + MISS_PRIOR_DAYS))
