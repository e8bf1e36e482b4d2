"""Each sampled curve's expected counts, growth rate and R."""

import numpy as np

from models.core.arrays import Floats
from models.core.kernels import ANY_MATRIX, INTEGER, NOTHING, kernel
from models.core.run import Run
from models.inference.projection import cap_counts
from models.inference.renewal import Renewal
from models.inference.summary import Draws
from models.inference.task import ForecastTask
from models.methods.growth.caveats import cannot_follow
from models.methods.growth.kernels import GROWTH, NEW, RATE
from models.methods.growth.setup import Setup

VALUES_PER_CHUNK = 100_000


def trajectories(
    setup: Setup, task: ForecastTask, points: Floats, run: Run
) -> tuple[Floats, Floats, Draws | None]:
    """Expected counts at every step, the growth rate at the last observation, and R."""
    onset, step_days = setup.onset, task.calendar.step_days
    by_step = model = setup.curve.model(step_days, task.steps - onset)
    renewal, ratios = None, np.empty(0)
    if task.serial_interval is not None:
        renewal = Renewal(task.serial_interval, step_days, by_step.steps, run)
        model = setup.curve.model(renewal.spacing, renewal.grid_size)
        ratios = np.full((len(points), task.steps), np.nan)
    expected, growth = np.zeros((len(points), task.steps)), np.empty(len(points))
    for chunk in run.chunks(len(points), 1 + VALUES_PER_CHUNK // model.steps, 0.8, 0.95):
        outputs, per_step = model.evaluate(points[chunk]), 1
        if renewal is not None:
            ratios[chunk, onset:] = renewal.ratios(outputs[:, RATE])
            # R's finer grid gives the counts too, unless the steps end between its points.
            if task.calendar.is_even:
                per_step = round(step_days / renewal.spacing)
            else:
                outputs = by_step.evaluate(points[chunk])
        _sum_parts(outputs[:, NEW, 1:], per_step, expected[chunk, onset + 1 :])
        growth[chunk] = outputs[:, GROWTH, per_step * (task.stream.known - 1 - onset)]
    cap_counts(expected[:, onset + 1 :], task, run)
    # The curve says nothing of how its first total came about.
    expected[:, : onset + 1] = setup.filled.counts[: onset + 1]
    expected[:, : task.stream.spans.starts[0]] = np.nan
    if renewal is None:
        return expected, growth, None

    if task.mask_uninformative and cannot_follow(setup):
        ratios[:] = np.nan
    elif task.mask_uninformative:
        best_rates = model.evaluate(points[:1])[0, RATE]
        counts = np.r_[setup.filled.counts, expected[0, task.stream.known :]]
        ratios[:, onset:][:, renewal.uninformed(best_rates, counts[onset:])] = np.nan
    return expected, growth, Draws.best_first(ratios)


@kernel(NOTHING(ANY_MATRIX, INTEGER, ANY_MATRIX), allocates=False)
def _sum_parts(parts: Floats, per_step: int, sums: Floats) -> None:
    """NumPy is slow over so many short, strided rows."""
    for row in range(len(sums)):
        for part in range(per_step):
            for step in range(sums.shape[1]):
                sums[row, step] += parts[row, np.uint64(step * per_step + part)]
