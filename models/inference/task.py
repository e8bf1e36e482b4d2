"""What a forecasting model is asked, and what it asks of that before it runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

from models.contract.base import ModelSpec
from models.contract.delay import Delay
from models.contract.fit import FitOptions
from models.contract.scenario import Scenario
from models.contract.series import Unit
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.data.calendar import Calendar
from models.data.dataset import Dataset
from models.data.periods import Periods, report_periods
from models.data.region import Region
from models.data.stream import Stream
from models.inference.scenarios import Plan


@dataclass(frozen=True)
class ForecastTask:
    dataset: Dataset
    target: str
    periods: Periods
    """What the forecast will be combined into."""
    fit: FitOptions
    level: float = 0.95
    serial_interval: Delay | None = None
    mask_uninformative: bool = True
    region_index: int = 0
    unobserved: tuple[str, Unit] | None = None
    """A stream that the series lacks, and its unit, to be forecast from a fit to the target."""

    @cached_property
    def region(self) -> Region:
        return self.dataset.regions[self.region_index]

    @cached_property
    def calendar(self) -> Calendar:
        return self.region.calendar

    @cached_property
    def stream(self) -> Stream:
        return self.region.require(self.target)

    @property
    def steps(self) -> int:
        """The series and the horizon together."""
        return self.periods.stop

    @property
    def ahead(self) -> int:
        return self.steps - self.region.length

    @property
    def outline(self) -> str:
        """What regions must share to be added up, or scored together."""
        last = self.calendar.date(self.region.length - 1) or "no date"
        return f"{self.target} as a {self.stream.unit} by {self.calendar.step} to {last}"

    def at(self, origin: int, horizon: int, notes: Notes) -> "ForecastTask":
        """The same task, without R, as it would have been set when `origin` was the last step."""
        periods = report_periods(self.calendar, origin + 1, horizon, self.periods.step)
        dataset = self.dataset.until(origin, notes)
        return replace(self, dataset=dataset, periods=periods, serial_interval=None)

    def require_whole_counts(self, name: str | None = None) -> None:
        """Of the target, unless another stream is named."""
        stream = self.region.require(name or self.target)
        if self.fit.errors != "normal" and stream.fraction is not None:
            raise AnalysisError(
                "not_counts",
                f"{stream.name} holds {stream.fraction:g}, but {self.fit.errors} errors "
                "describe whole counts. For rates or shares, give series.units and leave "
                'fit.errors out, or set it to "normal".',
                stream.pointer,
            )


Spec = TypeVar("Spec", bound=ModelSpec, covariant=True)


class Requirements(Generic[Spec]):
    """What can be known of a model without running it. The API loads these, so they stay light."""

    def __init__(self, spec: Spec, population: float | None = None) -> None:
        self.spec, self.series_population = spec, population

    def check(self, task: ForecastTask, pointer: str = "/model") -> None:
        """Raise `AnalysisError` if this model cannot do the task. `pointer` locates the spec."""
        raise NotImplementedError

    def answerable(self, task: ForecastTask) -> ForecastTask:
        """The task as the model takes it, if that can forecast a target that the series lacks."""
        return task

    def plans(self, scenarios: Sequence[Scenario], task: ForecastTask) -> list[Plan]:
        """The scenarios, checked and placed on the calendar. `check` comes first."""
        if scenarios:
            raise AnalysisError(
                "scenarios_unsupported",
                "This model has no parameters for a scenario to change. Name a growth curve or a "
                "compartmental model in model.type.",
                "/scenarios",
            )
        return []

    def work(self, samples: int, steps: int, scenarios: int) -> int:
        """The sampled values that a forecast takes."""
        return samples * steps
