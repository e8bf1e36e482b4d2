"""Weigh the members on the series' past, and sample the log rate ahead from their mix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.forecasting.auto.dynamics import LONGEST_MOVE, Dynamics
from models.forecasting.auto.filtering import Track, track
from models.forecasting.auto.members import BACKGROUND, Candidate
from models.forecasting.auto.reports import Reports
from models.forecasting.mixing import shares
from models.run import Run

REPORTS_USED, REPORTS_REMEMBERED = 400, 70
SCATTERS = np.array([0.03, 0.1, 0.27, 0.7]) ** 2
# Errors run in streaks and epidemics change their ways, so the past says less about the future
# than its likelihood claims. However long it is, it counts as at most this many reports.
SCATTER_EVIDENCE, GUIDE_EVIDENCE, DYNAMICS_EVIDENCE = 35.0, 10.0, 4.0

SPREAD, SPREAD_FREEDOM, SPREAD_LEVELS_OFF_DAYS = 0.85, 12.0, 60.0
CHANGE_DOUBT, YOUNG_DAYS, YOUNG_VARIANCE = 0.4, 40.0, 6.0
DISSENT = 0.0
MISS_DAYS, MISS_MEMORY_DAYS, MISS_PRIOR_DAYS = 7, 28.0, 45.0
RECEDING_SHARE, RECEDING_DAYS, USUAL_LEVEL_DAYS, LARGEST_EXCESS = 0.6, 14.0, 112, 3.0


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


@dataclass(frozen=True)
class Outlook:
    members: list[Fitted]
    weights: Floats
    log_rates: Floats
    """`samples × time`: ln(cases a day + BACKGROUND), from the last report's step on."""
    scatter: Floats
    """Each sample's variance of a one-day report about its rate, on the log scale."""


def look_ahead(
    reports: Reports, candidates: Sequence[Candidate], samples: int, run: Run
) -> Outlook:
    members = [_fit(reports, candidate) for candidate in candidates]
    weights = _weights(members, _recency(reports))
    counts = shares(weights, samples)
    centres = np.array([_centre(member, reports) for member in members])
    agreed, paths = weights @ centres, []
    for member, centre, count in zip(members, centres, counts, strict=True):
        run.progress(sum(map(len, paths)) / samples)
        if count:
            errors = _errors(member, reports, centre, count, run.rng)
            paths.append(agreed + DISSENT * (centre - agreed) + errors)
    order = run.rng.permutation(samples)
    scatter = np.repeat([member.scatter for member in members], counts)
    return Outlook(members, weights, np.concatenate(paths)[order], scatter[order])


def softmax(scores: Floats) -> Floats:
    odds = np.exp(scores - scores.max())
    return np.asarray(odds / odds.sum())


def _recency(reports: Reports) -> Floats:
    ages = np.arange(min(len(reports.counts.spans), REPORTS_USED))[::-1]
    return np.exp(-ages / REPORTS_REMEMBERED)


def _weights(members: list[Fitted], recency: Floats) -> Floats:
    """A guide is judged by its best member, and each member against the best with its guide."""
    best: dict[int, float] = {}
    for member in members:
        if not member.candidate.strict:
            guide = id(member.candidate.guide)
            best[guide] = max(best.get(guide, -np.inf), member.evidence)
    scores = []
    for member in members:
        candidate, rival = member.candidate, best[id(member.candidate.guide)]
        trust = 1.0 if candidate.strict else _trust(DYNAMICS_EVIDENCE, recency)
        evidence = _trust(GUIDE_EVIDENCE, recency) * rival + trust * (member.evidence - rival)
        scores.append(np.log(candidate.prior) + evidence)
    return softmax(np.array(scores))


def _trust(most_reports: float, recency: Floats) -> float:
    return most_reports / (most_reports + float(recency.sum()))


def _fit(reports: Reports, candidate: Candidate) -> Fitted:
    """Filter at each level of scatter, and merge the results by how well each predicted."""
    used = slice(-REPORTS_USED, None)
    half_days, days, exposure = (
        a[used] for a in (reports.half_days, reports.days, reports.exposure)
    )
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


def _centre(member: Fitted, reports: Reports) -> Floats:
    candidate, last = member.candidate, reports.counts.known - 1
    ahead = len(reports.factors) - last - 1
    centre = candidate.dynamics.centre(member.state, reports.step_days, ahead)
    if candidate.recedes:
        days = reports.step_days * np.arange(ahead + 1)
        centre -= _excess(member, reports) * RECEDING_SHARE * _eased(days / RECEDING_DAYS)
    if candidate.guide is not None:
        centre += candidate.guide.path[last:] - candidate.guide.path[last]
    return centre


def _errors(
    member: Fitted, reports: Reports, centre: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """In mirrored pairs, which keep the median on the centre whatever the seed."""
    candidate, pairs, steps = member.candidate, (count + 1) // 2, len(centre)
    days = reports.step_days * np.arange(steps)
    errors = candidate.dynamics.errors(member.covariance, reports.step_days, (pairs, steps), rng)
    if candidate.guide is None:
        errors += CHANGE_DOUBT * (centre - centre[0]) * rng.standard_normal((pairs, 1))
    errors *= np.sqrt(SPREAD_FREEDOM / rng.chisquare(SPREAD_FREEDOM, (pairs, 1)))
    youth = 1 + (YOUNG_DAYS / (YOUNG_DAYS + reports.age_days)) ** 2 * YOUNG_VARIANCE
    errors *= SPREAD * np.sqrt(youth * member.misses / (1 + days / SPREAD_LEVELS_OFF_DAYS))
    if candidate.guide is not None and candidate.guide.errors is not None:
        shared = min(steps, candidate.guide.errors.shape[1])
        errors[:, -shared:] += candidate.guide.errors[:pairs, -shared:]
    return np.concatenate([errors, -errors])[:count]


def _excess(member: Fitted, reports: Reports) -> float:
    """How far the log rate stands above that of the last few months."""
    usual = reports.daily_rates()[-USUAL_LEVEL_DAYS // reports.step_days :].mean()
    return float(np.clip(member.state[0] - np.log(usual + BACKGROUND), 0, LARGEST_EXCESS))


def _eased(time: Floats) -> Floats:
    """From 0 to 1, starting level."""
    return 1 - (1 + time) * np.exp(-time)
