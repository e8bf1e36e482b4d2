"""The total of several regions, gathered one at a time so that only sums are held."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.contract.regional import RegionalForecastRequest
from models.contract.series import Series
from models.core.arrays import Floats, nullable
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.data.dataset import Dataset
from models.data.filling import fill
from models.data.late import summed
from models.data.spans import covered
from models.inference.metrics import closeness
from models.inference.projection import Projection, growth_summaries, running_totals
from models.inference.summary import Draws
from models.inference.task import ForecastTask
from models.jobs.checks.forecast import task_of
from models.jobs.checks.regional import LONGEST_WAIT_DAYS
from models.jobs.regional_overlap import nation_among

MOST_GUESSED = 0.02  # the share of an observed total that may be filled in


class Part(NamedTuple):
    name: str
    task: ForecastTask
    weight: float
    level: float
    """Its weighted fit at the last step."""


class Total:
    """Arrays are aligned at their ends: the series' last step, or the horizon's."""

    def __init__(self, request: RegionalForecastRequest) -> None:
        self._request, self._parts = request, list[Part]()
        self._sums: dict[str, Floats] = {}
        self._fault: AnalysisError | None = None
        self._as_reported = False

    def add(self, name: str, task: ForecastTask, projection: Projection) -> None:
        self._fault = self._fault or self._misfit(name, task)
        if self._fault:
            return
        stream, samples = task.stream, task.fit.samples
        weight = 1.0 if stream.unit in ("count", "level") else task.region.population or 0.0
        self._as_reported = projection.as_reported
        history, future = self._request.history, projection.future.samples
        fits, ahead = projection.expected.samples, future[:, future.shape[1] - task.ahead :]
        path = np.concatenate([projection.earlier, fits.mean(axis=0)])[None]
        self._add("path", weight * path)
        self._add("expected", weight * _rows(fits[:, -history:], samples))
        if stream.unit == "count":
            totals = running_totals(projection, task).samples
            self._add("totals", _rows(totals[:, -history:], samples))
        self._add("future", weight * _rows(future, samples), widen=True)
        for key, errors in (("late", projection.total_errors), ("begun", projection.begun_errors)):
            if errors is not None:
                self._add(key, weight * _rows(errors[:, None], samples))

        # Growth and infectiousness add up in proportion to each region's level.
        levels = weight * np.fmax(np.concatenate([path[0], ahead.mean(axis=0)]), 0)
        level = levels[task.region.length - 1] + 1e-300
        self._parts.append(Part(name, task, weight, level))
        if (growth := projection.derived.get("growth_rate")) is not None:
            rates = _rows(growth.samples[:, None], samples)
            known = np.isfinite(rates) & (not (stream.stopped and task.mask_uninformative))
            self._add("growth", level * np.where(known, rates, 0))
            self._add("growing", level * known)
        if projection.reproduction is not None:
            levels = levels[-(history + task.calendar.steps_in(LONGEST_WAIT_DAYS) + task.ahead) :]
            ratios = _rows(projection.reproduction.samples[:, -len(levels) :], samples)
            known = ratios > 0
            self._add("infections", levels * known)
            self._add(
                "infectiousness", np.divide(levels, ratios, out=np.zeros_like(ratios), where=known)
            )

    def _add(self, name: str, values: Floats, widen: bool = False) -> None:
        """The sum covers the steps that both have or, to `widen` it, that either has."""
        if name in self._sums:
            short, long = sorted([self._sums[name], values], key=np.shape)
            first = long.shape[1] - short.shape[1]
            both = long[:, first:] + short
            values = np.hstack([long[:, :first], both]) if widen and first else both
        self._sums[name] = values

    def _misfit(self, name: str, task: ForecastTask) -> AnalysisError | None:
        if task.stream.unit not in ("count", "level") and not task.region.population:
            return AnalysisError(
                "missing_population",
                f"A total of a {task.stream.unit} is weighted by population, and {name} has none.",
            )
        if self._parts and task.outline != (first := self._parts[0].task).outline:
            return AnalysisError(
                "regions_differ",
                f"A total needs regions with one stream, unit, step and last date. {name} has "
                f"{task.outline}, and {self._parts[0].name} {first.outline}.",
            )
        return None

    def _refuse_double_counting(self) -> None:
        steps = min(one.task.region.length for one in self._parts)
        values = np.full((len(self._parts), steps), np.nan)
        for row, (_, task, weight, _) in zip(values, self._parts, strict=True):
            seen = task.stream.seen(self._as_reported)[task.region.length - steps :]
            row[: len(seen)] = weight * seen
        if (nation := nation_among(values)) is not None:
            raise AnalysisError(
                "total_among_regions",
                f"{self._parts[nation].name} seems to hold the other regions, so a total would "
                "count them twice. Leave it out, or ask for no total.",
            )

    def finish(self, notes: Notes) -> tuple[ForecastTask, Projection]:
        if self._fault:
            raise self._fault
        self._refuse_double_counting()
        unit = self._parts[0].task.stream.unit
        scale = 1.0 if unit in ("count", "level") else 1 / sum(one.weight for one in self._parts)
        task = self._task(scale)
        length, sums, known = task.region.length, self._sums, task.stream.known
        # Steps that some regions have yet to report hold what the others did report.
        future = _widened(sums["future"], task.steps - known, 0.0)
        for _, own, weight, _ in self._parts:
            seen = own.stream.seen(self._as_reported)[own.region.length - length + known :]
            future[:, : len(seen)] += weight * seen
        path, shown = scale * sums["path"][0, -length:], min(length, self._request.history)
        derived, reproduction = {}, None
        with np.errstate(invalid="ignore", divide="ignore"):
            if "growth" in sums:
                derived = growth_summaries(Draws((sums["growth"] / sums["growing"])[:, 0]), notes)
            if "infections" in sums:
                ratios = (sums["infections"] / sums["infectiousness"])[:, -task.steps :]
                reproduction = Draws(_widened(ratios, task.steps, np.nan))
                latest = length - 1 - self._most(_lag)
                derived["reproduction_number"] = Draws(reproduction.samples[:, latest])
        return task, Projection(
            expected=Draws(scale * sums["expected"][:, -shown:]),
            earlier=path[:-shown],
            totals=Draws(sums["totals"][:, -shown:]) if "totals" in sums else None,
            future=Draws(scale * future),
            metrics=closeness(task, path),
            as_reported=self._as_reported,
            derived=derived,
            reproduction=reproduction,
            total_errors=sums["late"][:, 0] if "late" in sums else None,
            begun_errors=scale * sums["begun"][:, 0] if "begun" in sums else None,
            diagnostics={"regions": len(self._parts), "samples": task.fit.samples},
        )

    def _most(self, of: Callable[[ForecastTask], int]) -> int:
        """The median over the regions, each counted by its level."""
        values, levels = np.array(sorted((of(one.task), one.level) for one in self._parts)).T
        return int(values[levels.cumsum().searchsorted(levels.sum() / 2, side="right")])

    def _task(self, scale: float) -> ForecastTask:
        """Over the steps that all regions have. Its reports end when the first region's do."""
        tasks = [one.task for one in self._parts]
        length = min(task.region.length - int(task.stream.spans.starts[0]) for task in tasks)
        name, last, *_ = max(self._parts, key=lambda one: _lag(one.task))
        longest = self._request.history + last.calendar.steps_in(LONGEST_WAIT_DAYS)
        if _lag(last) > min(longest, length - 1):
            when = "too long ago" if _lag(last) > longest else "before another region's began"
            detail = f"There is no total, because the reports of {name} ended {when}."
            raise AnalysisError("regions_differ", detail)
        values, guessed, before = np.zeros(length), np.zeros(length), 0.0
        for _, task, weight, _ in self._parts:
            stream, first = task.stream, task.region.length - length
            own = np.append(stream.seen(self._as_reported), np.full(_lag(task), np.nan))
            values += scale * weight * own[first:]
            guessed += scale * weight * (own * ~covered(stream.spans, len(own)))[first:]
            before += stream.initial_total + own[stream.spans.starts[0] : first].sum()
        series = self._series(values, before)
        task = task_of(self._request, fill(Dataset.of(series, Notes())))

        stream = replace(task.stream, stopped=bool(self._most(lambda one: one.stream.stopped)))
        shown = np.where(guessed > MOST_GUESSED * values, np.nan, stream.reported)
        # The regions' values hold their nowcasts, which the total shows apart, as they do.
        if lates := [(late, one.weight) for one in self._parts if (late := one.task.stream.late)]:
            weights = scale * np.array([weight for _, weight in lates])
            late = summed([one for one, _ in lates], weights, stream.reported)
            stream = replace(stream, late=late)
            shown[late.first :] += late.stood - stream.reported[late.first :]
        stream = replace(stream, as_it_stood=replace(stream, reported=shown))
        region = replace(task.region, streams={stream.name: stream})
        return replace(task, dataset=Dataset((region,)))

    def _series(self, values: Floats, before: float) -> Series:
        task, people = self._parts[0].task, [one.task.region.population for one in self._parts]
        counted = task.stream.unit == "count"
        if counted and all(one.task.stream.fraction is None for one in self._parts):
            values, before = np.rint(values), round(before)
        return Series(
            name=self._request.total,
            start=task.calendar.date(task.region.length - len(values)),
            step=task.calendar.step,
            streams={task.target: list(nullable(np.minimum(values, task.stream.measure.highest)))},
            units={task.target: task.stream.unit},
            population=min(sum(filter(None, people)), 1e12) if all(people) else None,
            initial_total=float(before) if counted else None,
            gaps="missing",
            rhythm="keep",
        )


def _lag(task: ForecastTask) -> int:
    """The steps since the last report."""
    return task.region.length - task.stream.known


def _widened(samples: Floats, width: int, value: float) -> Floats:
    """A copy, with this value in front."""
    return np.hstack([np.full((len(samples), width - samples.shape[1]), value), samples])


def _rows(samples: Floats, count: int) -> Floats:
    """Every region needs as many rows, and a model may have lost a few."""
    return samples if len(samples) == count else samples[np.arange(count) % len(samples)]
