"""The default model: a damped local trend on the log scale."""

import numpy as np

from models.forecasting.projection import Projection, cap_counts, growth_summaries
from models.inference.diagnostics import error_metrics
from models.inference.summary import Draws
from models.notes import Notes
from models.reproduction.renewal import Renewal
from models.run import Run
from models.schema.auto import AutoSpec
from models.schema.forecast import Member
from models.schema.model_spec import ForecastTask
from models.series.gaps import fill


def project(spec: AutoSpec, task: ForecastTask, run: Run) -> Projection:
    counts, days = fill(task.series, task.target, Notes()).counts, task.series.calendar.step_days
    known, samples, week = len(counts), task.fit.samples, 7 // days
    padded = np.pad(counts, week // 2, mode="edge")
    level = np.log(np.convolve(padded, np.ones(week) / week, "valid") + 0.05)
    lag = min(week, known - 1)
    slopes = (level[-1] - level[-1 - lag]) / max(lag, 1) + run.rng.normal(0, 0.03 * days, samples)
    reach = np.cumsum(0.92 ** (days * np.arange(1, task.steps - known + 1)))
    logs = np.hstack([np.tile(level, (samples, 1)), level[-1] + slopes[:, None] * reach])
    expected = np.exp(logs + run.rng.normal(0, 0.05, (samples, 1)))
    cap_counts(expected, task, run)
    reproduction = None
    if task.serial_interval is not None:
        renewal = Renewal(task.serial_interval, days, task.steps, run)
        grid = np.linspace(0, task.steps - 1, renewal.grid_size)
        rates = np.array([np.interp(grid, np.arange(task.steps), row) for row in expected])
        ratios = renewal.ratios(rates)
        if task.mask_uninformative:
            ratios[:, renewal.uninformed(rates[0], np.r_[counts, expected[0, known:]])] = np.nan
        reproduction = Draws(ratios)
    return Projection(
        expected=Draws(expected[:, : task.series.length]),
        future=Draws(run.rng.poisson(expected[:, known:]).astype(float)),
        metrics=error_metrics(counts, np.exp(level)),
        derived=growth_summaries(Draws(slopes / days), run),
        reproduction=reproduction,
        members=[Member(name="trend", type="damped_trend", weight=1.0)],
    )
