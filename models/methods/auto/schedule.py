"""From expected counts to reports: closed days, batches, scatter and Poisson noise."""

import numpy as np

from models.core.arrays import Floats
from models.core.notes import Notes
from models.core.run import Run
from models.core.warnings.forecasts import BACKLOG_EXPECTED, SILENCE_MAY_LAST
from models.data.calendar import WEEK
from models.methods.auto.counting import draw_counts
from models.methods.auto.reports import Reports, scatter_of

WEEKS_COPIED, WEEK_DISCOUNT = 5, 0.8
LARGEST_VARIANCE = 1.0
MISSED_WEEK_MADE_UP = 0.25  # the chance, in a weekly series that has never caught up before
SILENCE_LASTS = 0.2  # enough for the 95% interval to reach zero, and not for the 50% one
VALUES_PER_CHUNK = 1_000_000


def report(expected: Floats, scatter: Floats | None, reports: Reports, run: Run) -> Floats:
    """`samples × time` after the last report: what would be reported of the expected counts.

    Without `scatter`, the counts hold their noise already.
    """
    waiting = reports.counts.awaiting
    weeks = _recent_weeks(reports, waiting)
    if scatter is None and not len(waiting) and not len(weeks):
        return expected
    steps, future = expected.shape[1], np.empty_like(expected)
    factors = reports.factors[reports.counts.known :]
    for rows in run.chunks(len(future), 1 + VALUES_PER_CHUNK // max(steps, 1), 0, 1):
        means = expected[rows] / reports.unit
        held = np.zeros_like(means)
        held[:, : len(waiting)] = _held(waiting, expected[rows, : len(waiting)])
        if len(waiting) and not _always_catches_up(reports):
            held[run.rng.random(len(held)) >= MISSED_WEEK_MADE_UP] = 0
        held[:, len(waiting) :] = _copy(weeks, len(means), steps - len(waiting), run.rng)
        means = _deferred(means, held)
        if scatter is None:
            future[rows] = reports.unit * means
            continue
        days = _deferred(np.full(means.shape, float(reports.step_days)), held)
        variance = scatter_of(scatter[rows, None], factors, np.maximum(days, 1))
        variance = np.minimum(variance, LARGEST_VARIANCE)
        future[rows] = reports.unit * draw_counts(means, variance, run.rng)
    future[:, : len(waiting)] = waiting
    return future


def prolong_silence(future: Floats, unseen: int, reports: Reports, notes: Notes) -> None:
    """Where reports have turned to zeros, the lowest trajectories stay so, in place.

    The first `unseen` steps are the silence so far.
    """
    if reports.counts.silent and reports.counts.measure.adds_up:
        lowest = future[:, unseen:].sum(axis=1).argsort()[: int(SILENCE_LASTS * len(future))]
        future[lowest] = 0
        notes.warn(SILENCE_MAY_LAST, share=SILENCE_LASTS)


def _always_catches_up(reports: Reports) -> bool:
    return reports.step_days == 1 or bool((reports.counts.spans.widths > 1).any())


def disclose_backlog(reports: Reports, notes: Notes) -> None:
    if waiting := len(reports.counts.awaiting):
        certain = _always_catches_up(reports)
        notes.warn(
            BACKLOG_EXPECTED,
            steps=waiting,
            treatment="The forecast adds" if certain else "The upper limit allows for adding",
        )


def _held(reported: Floats, due: Floats) -> Floats:
    """The share of what was due that is kept for a later report; never quite nothing."""
    return np.asarray(np.clip(1 - np.minimum(reported, due) / np.maximum(due, 1e-300), 1e-9, 1))


def _recent_weeks(reports: Reports, waiting: Floats) -> Floats:
    """`weeks × 7`, newest first: the share held back on each day. Empty if none ever was."""
    if reports.step_days > 1:
        return np.zeros((0, WEEK))
    spans, due = reports.counts.spans, reports.counts.spans.shared_evenly()
    reported = np.r_[reports.counts.reported[: len(due)], waiting]
    held = _held(reported, np.r_[due, np.full(len(waiting), due[-1])])
    held[spans.stops - 1] = 0
    held[: len(due)][np.isnan(due) | (due == 0)] = 0
    held[np.isnan(held)] = 0
    # A backlog that is cleared once is no schedule; only its days of silence may be.
    for index in np.flatnonzero(spans.stops - spans.starts > WEEK):
        span = slice(spans.starts[index], spans.stops[index])
        held[span] = held[span] == 1
    weeks = held[len(held) % WEEK :].reshape(-1, WEEK)[::-1][:WEEKS_COPIED]
    weeks = weeks[~weeks.all(axis=1)]
    return weeks if weeks.any() else weeks[:0]


def _copy(weeks: Floats, samples: int, steps: int, rng: np.random.Generator) -> Floats:
    """Each week ahead keeps the schedule of one recent week, drawn at random.

    A day that was missed just once is an accident, which may befall any weekday.
    """
    if not len(weeks):
        return np.zeros((samples, steps))
    odds = WEEK_DISCOUNT ** np.arange(len(weeks))
    drawn = rng.choice(len(weeks), (samples, steps // WEEK + 1), p=odds / odds.sum())
    copies, closed = weeks[drawn], weeks > 0
    by_accident = (closed @ closed.sum(axis=0) == 1)[drawn] & (len(weeks) > 2)
    copies[by_accident] = rng.permuted(copies[by_accident], axis=1)
    return np.asarray(copies.reshape(samples, -1)[:, :steps])


def _deferred(amounts: Floats, held: Floats) -> Floats:
    """Move what each step holds back to the next step that holds back nothing."""
    if not held.any():
        return amounts
    moved, backlog = amounts * (1 - held), np.zeros(len(amounts))
    for step in range(amounts.shape[1]):
        clears = held[:, step] == 0
        moved[:, step] += clears * backlog
        backlog = np.where(clears, 0, backlog + amounts[:, step] * held[:, step])
    return moved
