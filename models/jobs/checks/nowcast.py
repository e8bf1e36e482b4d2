"""A nowcast's task, and its size."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from models.contract.nowcast import NowcastRequest
from models.core.errors import AnalysisError
from models.core.notes import Notes, listed
from models.data.history import History
from models.data.holidays import holiday_days
from models.data.placing import place
from models.data.reading import usable_values
from models.data.units import MEASURES
from models.inference.requirements import Size, affordable_samples, require_length
from models.methods.nowcast.requirements import (
    LONGEST_DEFAULT_LAG,
    VERSIONS,
    pools,
    versions_spanned,
)

USUAL_SAMPLES = 1000


class NowcastTask(NamedTuple):
    histories: list[History]
    target: str


def prepare(request: NowcastRequest, notes: Notes) -> NowcastTask:
    histories = _histories(request, notes)
    reported = histories[0].versioned
    target = request.target or (reported[0] if len(reported) == 1 else "cases")
    for index, history in enumerate(histories):
        with in_region(request, index):
            _require_reports(history, target)
            history.calendar.require_reach(history.length, "/series")
            holiday_days(history, history.length)
            usable_values(target, history, notes)
            _require_sums(history, target, request.sum_over)
    for members in pools(histories, target):
        if all(versions_spanned(histories[index], target) < 2 for index in members):
            with in_region(request, members[0]):
                raise single_version(histories[members[0]], target)
    return NowcastTask(histories, target)


def single_version(history: History, target: str) -> AnalysisError:
    return AnalysisError(
        "too_few_versions",
        f"The reports of {target} are a single version: no {history.calendar.step} was seen both "
        f"early and a {history.calendar.step} later, so they show nothing of delays. Send earlier "
        "versions too, or the day on which each case was reported.",
        history.pointer(target),
    )


def check(request: NowcastRequest) -> None:
    prepare(request, Notes())


def size(request: NowcastRequest) -> Size:
    histories = _histories(request, Notes())
    samples = sample_count(request, histories)
    versions = max(VERSIONS.values())
    work = max(samples, versions) * _steps(request, histories)
    return Size(max(one.length for one in histories), samples=samples, work=work)


def sample_count(request: NowcastRequest, histories: list[History]) -> int:
    return request.samples or affordable_samples(USUAL_SAMPLES, _steps(request, histories))


def _steps(request: NowcastRequest, histories: list[History]) -> int:
    """The most that may be sampled, over all regions."""

    def late(history: History) -> int:
        if request.max_delay is None:
            return LONGEST_DEFAULT_LAG[history.calendar.is_daily]
        return history.calendar.steps_in(request.max_delay)

    longest = max(one.length for one in histories)
    return sum(min(late(one) + request.sum_over, longest) for one in histories)


def _histories(request: NowcastRequest, notes: Notes) -> list[History]:
    """Placed once for `size` and `check`."""
    if request._placed is None:
        found, said = [], Notes()
        for index, series in enumerate(request.regions):
            with in_region(request, index):
                found.append(place(series, said))
        request._placed = found, said
    found, said = request._placed
    notes.include(said.warnings)
    return list(found)


@contextmanager
def in_region(request: NowcastRequest, index: int) -> Iterator[None]:
    """Say which of a list's series is at fault."""
    try:
        yield
    except AnalysisError as error:
        if not isinstance(request.series, list):
            raise
        pointer = error.pointer.replace("/series", f"/series/{index}", 1)
        name = request.series[index].name or f"Series {index}"
        raise AnalysisError(error.code, f"{name}: {error.detail}", pointer) from None


def _require_reports(history: History, target: str) -> None:
    if target not in history.versioned:
        others = listed([f'"{name}"' for name in history.versioned])
        raise AnalysisError(
            "missing_reports",
            f"A nowcast needs to know when each part of {target} was reported. "
            + (f"Set target to {others}." if others else "Send it as series.reports."),
            "/series/reports",
        )
    if not len(history.streams[target].steps):
        detail = f"Nothing of {target} was reported by as_of. Give a later day."
        raise AnalysisError("missing_counts", detail, "/series/as_of")


def _require_sums(history: History, target: str, steps: int) -> None:
    if steps == 1:
        return
    if not MEASURES[history.unit(target)].adds_up or history.is_rolling:
        what = "already rolling" if history.is_rolling else f"a {history.unit(target)}"
        detail = f"{target} is {what}, so its steps cannot be added up. Leave sum_over out."
        raise AnalysisError("conflicting_options", detail, "/sum_over")
    require_length(history.length, steps, "sum_over", "/sum_over")
