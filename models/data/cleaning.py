"""The one pass from a series as sent to one that methods trust. Each repair leaves a warning."""

from dataclasses import replace

import numpy as np

from models.core.errors import AnalysisError, ChoiceError
from models.core.notes import Notes
from models.core.warnings.series import INCOMPLETE_LEFT_OUT, STREAM_LEFT_OUT, WEEKDAY_PATTERN
from models.data.corrections import correct, reject_corrections
from models.data.history import History, Standing
from models.data.holidays import drop_holiday_dips, holiday_days
from models.data.outages import drop_outages
from models.data.reading import Reading, holds_new_counts, read_values, usable_values
from models.data.region import Region, Schedules
from models.data.rhythm import (
    drop_false_zeros,
    pool_batches,
    warn_of_last_report,
    without_cut_batch,
)
from models.data.schedules import Schedule, read_schedule
from models.data.spans import covered
from models.data.stream import Stream
from models.data.units import MEASURES, one_case
from models.data.weekdays import find_weekdays


def clean(history: History, notes: Notes, schedules: Schedules | None = None) -> Region:
    """`schedules` are those of an earlier cleaning of a history with the same gaps."""
    history.calendar.require_reach(history.length, "/series")
    _require_complete_steps(history, notes)
    holiday_days(history, history.length)
    standings = {name: usable_values(name, history, notes) for name in history.streams}
    standings = {name: one for name, one in standings.items() if not np.isnan(one.values).all()}
    if not standings:
        raise AnalysisError("missing_counts", "Every usable value is null.", "/series")

    streams, questions = {}, {}
    schedules = schedules or _schedules(standings, history)
    for name, schedule in schedules.items():
        if isinstance(schedule, AnalysisError):
            questions[name] = schedule
            notes.warn(STREAM_LEFT_OUT, name=name, reason=schedule.detail)
        else:
            reading = read_values(name, standings[name], schedule, history, notes)
            streams[name] = _repair(name, standings[name], reading, history, notes)
    if not streams:
        raise next(iter(questions.values()))
    return Region(history, streams, questions, schedules)


def _require_complete_steps(history: History, notes: Notes) -> None:
    incomplete = history.length - history.complete
    if history.complete < 1:
        raise AnalysisError(
            "series_too_short",
            f"Leaving out {incomplete} incomplete steps needs at least {incomplete + 1} steps, "
            f"and {history.length} were given.",
            "/series/incomplete",
        )
    if incomplete:
        notes.warn(INCOMPLETE_LEFT_OUT, first=history.calendar.name(history.complete))


def _schedules(
    standings: dict[str, Standing], history: History
) -> dict[str, Schedule | AnalysisError | None]:
    """Streams with the same gaps share one reading, which the one with the most cases decides."""
    counts = {
        name: np.where(one.hidden, one.values / 2, one.values)
        / one_case(one.values, history.unit(name))
        for name, one in standings.items()
        if holds_new_counts(name, history)
    }
    found: dict[str, Schedule | AnalysisError | None] = dict.fromkeys(standings)
    by_gaps: dict[bytes, Schedule | AnalysisError] = {}
    largest_first = sorted(counts, key=lambda name: len(counts) > 1 and -np.nansum(counts[name]))
    for name in largest_first:
        gaps = np.isnan(counts[name]).tobytes()
        if gaps not in by_gaps:
            try:
                by_gaps[gaps] = read_schedule(counts[name], standings[name].listed, history)
            except ChoiceError as question:
                by_gaps[gaps] = question
        found[name] = by_gaps[gaps]
    return found


def _repair(
    name: str, standing: Standing, reading: Reading, history: History, notes: Notes
) -> Stream:
    """The second half of cleaning: take out what is due to reporting, not to the epidemic."""
    sent, calendar, unit = history.sent, history.calendar, history.unit(name)
    measure, spans = MEASURES[unit], reading.spans
    if sent.corrections == "reject":
        reject_corrections(name, spans, history)
    spans, initial_total, hiding = correct(name, spans, reading.initial_total, calendar, notes)
    reported, single = np.full(history.length, np.nan), spans.widths == 1
    reported[spans.starts[single]] = spans.sums[single]
    # A correction hides its own step's count, so what is left there is no observation.
    hiding[0] = False
    last_corrected = spans.stops[hiding].max(initial=0)
    spans = spans.select(~(hiding & single))

    case, stopped, silent = one_case(spans.sums, unit), False, False
    spans = spans.scaled(1 / case)
    # Late reports look like gaps and drops. Such a stream is cleaned again after its nowcast.
    is_final = not history.streams[name].revised
    # Imported cases are part of another stream, and too few to show a rhythm.
    reads_rhythm = sent.rhythm == "pool" and not reading.zeros_assumed and name != "imported"
    reads_rhythm &= is_final
    if reads_rhythm:
        before = spans
        spans, stopped, silent = drop_outages(
            name, spans, history.complete, measure.adds_up, calendar, notes
        )
        if spans is not before:
            reported[covered(before, history.length) & ~covered(spans, history.length)] = np.nan
        if measure.adds_up:
            spans = pool_batches(name, spans, initial_total > 0, calendar, notes)
        else:
            spans = drop_false_zeros(name, spans, calendar, notes)
    # A correction brings the total up to date, so no later report will hold the steps up to it.
    is_due = measure.adds_up and last_corrected <= spans.stops[-1]
    after = reported[spans.stops[-1] if is_due else history.length :]
    awaiting = after[np.logical_and.accumulate(np.isfinite(after))]
    if is_final and not measure.is_snapshot:
        known, spans = spans.stops[-1], drop_holiday_dips(name, spans, history, notes)
        awaiting = awaiting[: len(awaiting) * (spans.stops[-1] == known)]
    if reads_rhythm:
        warn_of_last_report(name, spans, calendar, notes)

    weekdays = None
    if calendar.is_daily:
        whole = spans if reading.starting_level else without_cut_batch(spans)
        weekdays = find_weekdays(whole.as_odds(measure._replace(highest=measure.highest / case)))
    if weekdays and weekdays.evident and reads_rhythm:
        notes.warn(
            WEEKDAY_PATTERN, name=name, lowest=weekdays.latest.min(), highest=weekdays.latest.max()
        )
    elif weekdays:
        weekdays = replace(weekdays, evident=False)

    exact = standing.values[~standing.hidden]
    fractions = exact[exact % 1 > 0] if not (sent.rolling_mean and unit == "count") else exact[:0]
    limits = np.concatenate([reading.limits, np.full(history.length - history.complete, np.nan)])
    sound = np.isnan(limits[reading.spans.stops - 1])
    sound &= (
        (reading.spans.sums != 0)
        | ~np.isnan(reported[reading.spans.starts])
        | (reading.spans.widths > 1)
    )
    return Stream(
        name=name,
        pointer=history.pointer(name),
        unit=unit,
        spans=spans.scaled(case),
        reported=reported,
        uncorrected=reading.spans.select(sound),
        limits=limits,
        given=max(int((reported >= 0).sum()), len(spans)) + reading.starting_level
        if not reading.shared
        else int(np.isfinite(standing.values).sum()),
        initial_total=initial_total,
        starting_level=reading.starting_level,
        fraction=float(fractions[0]) if fractions.size else None,
        awaiting=awaiting,
        stopped=stopped,
        silent=bool(silent),
        shared=reading.shared,
        weekdays=weekdays,
    )
