"""R along the fit and along each trajectory, from the renewal equation."""

import numpy as np

from models.core.arrays import Floats
from models.core.run import Run
from models.core.warnings.reproduction import R_NO_CASES
from models.data.calendar import WEEK
from models.inference.delays import distribution
from models.inference.renewal import Renewal
from models.inference.summary import Draws, quantiles
from models.inference.task import ForecastTask
from models.methods.auto.members import BACKGROUND
from models.methods.auto.rates import LARGEST_LOG, expected_counts
from models.methods.auto.reports import Reports

VALUES_PER_CHUNK = 100_000


def reproduction(
    earlier: Floats,
    recent: Floats,
    log_rates: Floats,
    turns: Floats,
    reports: Reports,
    task: ForecastTask,
    run: Run,
) -> Draws | None:
    if task.serial_interval is None:
        return None
    past = np.hstack([np.tile(earlier, (len(recent), 1)), recent])
    renewal = Renewal(task.serial_interval, reports.step_days, task.steps, run)
    position = np.linspace(0, task.steps - 1, renewal.grid_size)
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)

    def rates(before: Floats, ahead: Floats) -> Floats:
        # The two have different units and backgrounds, so the forecast adds its changes.
        logs = np.hstack([before, before[:, -1:] + ahead[:, 1:] - ahead[:, :1]])
        logs = np.clip(logs, -LARGEST_LOG, LARGEST_LOG)
        return np.asarray(np.exp(logs[:, below] + position % 1 * (logs[:, above] - logs[:, below])))

    ratios = np.empty((len(past), task.steps))
    for rows in run.chunks(len(past), 1 + VALUES_PER_CHUNK // renewal.grid_size, 0.6, 0.95):
        ratios[rows] = renewal.ratios(rates(past[rows], log_rates[rows]))
    generation = distribution(task.serial_interval).mean
    ratios[:, task.stream.known - 1] *= np.exp(turns * min(generation, WEEK))
    if task.mask_uninformative:
        # A forecast of under one case a month counts as none.
        ahead = expected_counts(quantiles(log_rates[:, 1:], [0.5]), BACKGROUND, 1.0)[0]
        daily = np.r_[reports.daily_rates, np.where(ahead > 1 / 30, ahead, 0)]
        centre = rates(past.mean(axis=0)[None], log_rates.mean(axis=0)[None])[0]
        masked = renewal.uninformed(centre, reports.step_days * daily)
        if not reports.cases.any():
            masked[:] = True
            run.warn(R_NO_CASES)
        ratios[:, masked] = np.nan
    return Draws(ratios)
