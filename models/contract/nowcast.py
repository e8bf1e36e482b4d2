"""`POST /v1/nowcasts`: its request and result."""

from typing import Annotated, Any, ClassVar

from pydantic import Discriminator, Field, Tag

from models.contract.base import JobRequest, Label, whole_number
from models.contract.results import ForecastCurve, Observed, Output, Result
from models.contract.series import Series

MOST_REGIONS = 500


def _series_form(value: Any) -> str:
    return "(list)" if isinstance(value, list) else "(one)"


_WEEKS = [f"2025-01-{day:02}" for day in (4, 11, 18, 25)]


class NowcastRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {
        "Weekly admissions that arrive over three weeks": {
            "series": {
                "reports": {
                    "admissions": {
                        "dates": [_WEEKS[n] for n in (0, 0, 0, 1, 1, 1, 2, 2, 3)],
                        "reported": [_WEEKS[n] for n in (0, 1, 2, 1, 2, 3, 2, 3, 3)],
                        "added": [60, 32, 8, 71, 40, 11, 83, 45, 90],
                    }
                }
            },
            "max_delay": 14,
        }
    }

    series: Annotated[
        Annotated[Series, Tag("(one)")]
        | Annotated[
            list[Series],
            Field(min_length=1, max_length=MOST_REGIONS, fail_fast=True),
            Tag("(list)"),
        ],
        Discriminator(_series_form),
    ]
    """One series with `reports`, or a list of regions, which inform each other."""
    target: Label | None = None
    """The stream to nowcast: by default `cases`, or the only one with `reports`."""
    max_delay: Annotated[int, *whole_number(1, 1100)] | None = None
    """The days after a step's end at which its value counts as final. By default, from the data."""
    sum_over: Annotated[int, *whole_number(1, 366)] = 1
    """Nowcast the sum of this many steps, ending with each."""
    samples: Annotated[int, *whole_number(10, 1_000_000)] | None = None
    """By default 1,000."""

    _placed: Any = None  # the checks keep their reading of `series` here

    @property
    def regions(self) -> list[Series]:
        return self.series if isinstance(self.series, list) else [self.series]


class ReportingDelay(Output):
    """How long reports take at present, averaged over the weekdays."""

    days: list[int]
    """Since a step's last day: the age of the latest step, and of each one before it."""
    cumulative: list[float]
    """The share of its final value that a step has at that age. Above 1, it is revised down."""
    probabilities: list[float]
    """The share that arrives between the age before and this one."""
    median_days: int
    """The first of `days` by which half is in."""


class RegionNowcast(Output):
    name: str | None
    delay: ReportingDelay
    observed: Observed
    """As reported by `as_of`, a step at a time and without repairs."""
    nowcast: dict[str, ForecastCurve]
    """What each of the last steps, or sums, will come to once `max_delay` has passed."""


class NowcastResult(Result):
    target: str
    level: float
    max_delay: int
    sum_over: int
    regions: list[RegionNowcast]
    """In the order of the request."""
