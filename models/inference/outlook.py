"""From sampled trajectories to the chances of growth, of passing a level, and of a peak."""

import math
from collections.abc import Sequence

import numpy as np

from models.contract.outlook import Outlook, Peak, Threshold, Trend, TrendName
from models.core.arrays import Floats, Ints, by_time
from models.core.kernels import FLAG, INTEGER, READ_ONLY_MATRIX, REAL, VECTOR, kernel
from models.data.calendar import WEEK, Calendar
from models.data.periods import combine
from models.data.units import one_case
from models.inference.projection import POISSON_SDS, Projection
from models.inference.summary import Draws, estimate, quantiles
from models.inference.task import ForecastTask

SURE, LIKELY = 0.9, 0.75
TROUGH_DEPTH = 2.0  # a dip parts two waves if it is this many times below them
FEWEST_SMOOTHED = 3


def trend(probability: float | None) -> Trend:
    if probability is None or math.isnan(probability):
        return Trend(probability_growing=None, trend=None)
    name: TrendName = "unclear"
    if probability > LIKELY:
        name = "growing" if probability > SURE else "likely_growing"
    elif probability < 1 - LIKELY:
        name = "declining" if probability < round(1 - SURE, 12) else "likely_declining"
    return Trend(probability_growing=probability, trend=name)


def outlook(
    projection: Projection, ahead: Floats, task: ForecastTask, thresholds: Sequence[float]
) -> Outlook:
    """`ahead` is `samples × periods`: each trajectory's value in each report period."""
    now = trend(_probability_growing(projection.derived.get("growth_rate")))
    rising = (now.probability_growing or 0) > LIKELY
    return Outlook(
        **vars(now),
        peak=_peak(projection, ahead, task, rising) if ahead.size else None,
        thresholds=[_threshold(ahead, level) for level in thresholds],
    )


def _probability_growing(growth: Draws | None) -> float | None:
    # A rate of exactly 0 is no evidence of decline.
    return (
        None
        if growth is None
        else float(1 + np.sign(growth.samples).sum() / len(growth.samples)) / 2
    )


def _threshold(ahead: Floats, level: float) -> Threshold:
    above = ahead > level
    return Threshold(
        above=level, probability=above.any(axis=1).mean(), by_step=above.mean(axis=0).tolist()
    )


def _peak(projection: Projection, ahead: Floats, task: ForecastTask, rising: bool) -> Peak:
    edges, seen, unseen = _past_periods(projection, task)
    paths = np.hstack([unseen, ahead]) if unseen.size else ahead
    width = max(Calendar(None, task.periods.step).steps_in(WEEK), FEWEST_SMOOTHED)
    course = np.concatenate([seen, quantiles(paths, [0.5])[0]])
    start = _wave_start(course, width, len(seen), rising, one_case(seen, task.stream.unit))
    so_far = np.full(len(paths), seen[start:].max(initial=-np.inf))
    if projection.past is not None and start < len(seen):
        wave = edges[start : len(seen) + 1]
        steps = projection.past.samples[:, wave[0] : wave[-1]]
        so_far = combine(steps, wave - wave[0], task.stream.measure).max(axis=1)
    chances = _chances_of_highest(by_time(paths), so_far).tolist()
    past, since = 1 + unseen.shape[1], int(edges[start])
    return Peak(
        size=estimate(Draws(so_far), task.level),
        by_step=chances[past:],
        probability_passed=min(sum(chances[:past]), 1.0),
        since_t=since,
        since_date=task.calendar.date(since),
    )


@kernel(VECTOR(READ_ONLY_MATRIX, VECTOR))
def _chances_of_highest(paths: Floats, highest: Floats) -> Floats:
    """That `highest` stays so, and that each period tops all. It becomes the peaks, in place."""
    chances = np.zeros(1 + len(paths))
    for sample in range(len(highest)):
        where, peak = 0, highest[sample]
        for period in range(len(paths)):
            if not (paths[period, sample] <= peak or math.isnan(peak)):
                where, peak = 1 + period, paths[period, sample]
        chances[where], highest[sample] = chances[where] + 1, peak
    for where in range(len(chances)):
        chances[where] /= len(highest)
    return chances


def _past_periods(projection: Projection, task: ForecastTask) -> tuple[Ints, Floats, Floats]:
    """The edges of the whole periods before the forecast, the values of those that were observed,
    and each trajectory's values in those that are still being reported."""
    stream, periods, future = task.stream, task.periods, projection.future.samples
    edges = periods.edges_at(np.arange(-periods.start, 1))
    edges = edges[edges >= min(stream.spans.starts[0], periods.start)]
    steps = stream.seen(projection.as_reported)
    steps = np.where(np.isnan(steps), 0.0, steps)
    split = max(int(edges.searchsorted(stream.known, side="right")) - 1, 0)
    first, last = edges[0], edges[split]
    seen = combine(steps[first:last], edges[: split + 1] - first, stream.measure)
    if last == periods.start:
        return edges, seen, future[:, :0]
    begun = np.tile(steps[last:], (len(future), 1))
    if projection.past is not None:
        begun = projection.past.samples[:, last:]
    late = np.hstack([begun, future[:, max(last - stream.known, 0) : periods.start - stream.known]])
    return edges, seen, combine(late, edges[split:] - last, stream.measure)


@kernel()
def _smoothed(values: Floats, width: int) -> Floats:
    """Centred means. Near an end the window stays whole, so that no weekday is favoured."""
    means, width = np.zeros(len(values)), min(width, len(values))
    for at in range(len(values)):
        first = min(max(at - width // 2, 0), len(values) - width)
        for other in range(first, first + width):
            means[at] += values[other] * (1 / width)
    return means


@kernel()
def _far_below(low: float, high: float, case: float) -> bool:
    return high - low > POISSON_SDS * math.sqrt(case * abs(high)) and high > TROUGH_DEPTH * low


@kernel(INTEGER(VECTOR, INTEGER, INTEGER, FLAG, REAL))
def _wave_start(values: Floats, width: int, observed: int, rising: bool, case: float) -> int:
    """The first period of the present wave, in `values` that run on past those `observed`.

    A wave reaches back to where their smoothed course was under half of its highest since. One that
    is `rising` out of a trough starts there, even if it has not doubled yet. Differences that
    Poisson noise would explain, over the whole lull, do not count: `case` is what one person adds.
    """
    course, highest, trough = _smoothed(values, width), -math.inf, observed - 1
    start, lull, held = 0, 0, 0.0
    for at in range(len(course) - 1, -1, -1):
        highest = max(highest, course[at])
        is_low = at < observed and highest > TROUGH_DEPTH * course[at]
        lull, held = (lull + 1, held + course[at]) if is_low else (0, 0.0)
        if _far_below(held, lull * highest, case):
            start = at + lull - 1
            break
    for at in range(observed - 1 if rising else -1, -1, -1):
        if course[at] <= course[trough]:
            trough = at
        if _far_below(course[trough], course[at], case):
            return max(start, trough)
    return start
