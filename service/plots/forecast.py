"""A forecast: observations, fit and fan, with R beneath."""

import numpy as np

from service.exports.stored import Stored, part, report_step, series_step, target
from service.plots.marks import Panel
from service.plots.scales import fit_values, label_ticks, log_ticks
from service.plots.sheet import Sheet
from service.plots.style import BLUE, GREY, INK, PALE, VERMILION
from service.plots.timeline import Timeline, Track
from service.plots.words import bound, interval_name, number, phrase

FEWEST_RECENT_STEPS = 60
HORIZONS_OF_HISTORY = 5


def draw(sheet: Sheet) -> None:
    result = sheet.result
    name, series = target(result), part(result, "observed")
    ahead = Track.read(part(result, "forecast", name))
    timeline = Timeline.of(series_step(result), series, part(result, "forecast", name))
    end = len(series.get("t") or [0]) - 1
    last = ahead.t.max(initial=end)
    first = _first_shown(end, last)
    past_r = Track.read(part(result, "reproduction")).since(first)
    ahead_r = Track.read(part(result, "forecast", "reproduction"))
    to_totals = part(result, "assumptions", "fit").get("to") == "cumulative"

    heights = {"whole": 1.7 * (first > 0), "new": 4.1, "totals": 2.7 * to_totals}
    heights = {key: h for key, h in (heights | {"r": 2.4 * bool(past_r or ahead_r)}).items() if h}
    panels = {
        key: Panel(axes, timeline)
        for key, axes in zip(heights, sheet.panels(list(heights.values())), strict=True)
    }
    if first:
        _whole_series(sheet, panels.pop("whole"), first, last)
    _new_counts(sheet, panels["new"], first)
    if to_totals:
        _totals(sheet, panels["totals"], first)
    if "r" in panels:
        panels["r"].reproduction(past_r, ahead_r, interval_name(result))
        sheet.legend(panels["r"].axes)
    for panel in panels.values():
        timeline.span(panel.axes, first, last)
        if ahead:
            panel.divide(end + 0.5)
    sheet.name(
        f"{'forecast of' if ahead else 'fit to'} {name}",
        f"Model: {phrase(result.get('model') or 'unknown')}",
        f"data to {timeline.name(end)}",
        _outlook(result, ahead, timeline),
    )


def _first_shown(end: int, last: float) -> int:
    """A long history is cut short, or the forecast would be a sliver beside it."""
    recent = int(max(FEWEST_RECENT_STEPS, HORIZONS_OF_HISTORY * (last - end)))
    return end - recent if last > end > 2 * recent else 0


def period_width(result: Stored) -> int:
    """The steps of the series in one step of the forecast."""
    return Timeline(report_step(result)).step_days // Timeline(series_step(result)).step_days


def _outlook(result: Stored, ahead: Track, timeline: Timeline) -> str | None:
    if not ahead:
        return None
    when = f"{'week to ' * (period_width(result) > 1)}{timeline.name(ahead.t[-1])}"
    middle, low, high = (bound(row[-1]) for row in (ahead.median, ahead.lower, ahead.upper))
    return f"{when}: {middle} ({low} to {high})"


def _whole_series(sheet: Sheet, panel: Panel, first: int, last: float) -> None:
    name = target(sheet.result)
    observed = Track.observed(sheet.result, name)
    fitted = Track.read(part(sheet.result, "fitted", name))
    panel.dots(observed, None, GREY, markersize=1.8)
    panel.line(fitted.t, fitted.estimate, None, color=VERMILION, linewidth=1.1)
    panel.axes.axvspan(panel.timeline.x(first), panel.timeline.x(last), color=PALE, zorder=0)
    panel.axes.set_title(
        "The whole series; the shaded part is enlarged below", weight="normal", size=9
    )
    panel.axes.set_ylabel(f"Per {series_step(sheet.result)}")
    fit_values(panel.axes, sheet.scale, [observed.estimate])
    panel.timeline.span(panel.axes, 0, last, labelled=False)


def _new_counts(sheet: Sheet, panel: Panel, first: int) -> None:
    """Everything is drawn per step of the forecast, so that heights can be compared."""
    result = sheet.result
    name = target(result)
    ahead = Track.read(part(result, "forecast", name))
    width = period_width(result) if ahead else 1
    observed = Track.observed(result, name, width).since(first)
    fitted = Track.read(part(result, "fitted", name), width).since(first)
    if width == 1:
        panel.dots(observed, "Observed")
    else:
        panel.dots(observed, "Observed days", GREY, alpha=0.55)
        _observed_weeks(panel, observed, ahead.t[0], width)
    if fitted:
        panel.curve(fitted, "Fit", "Its uncertainty", color=VERMILION, linewidth=1.5)
    _fan(sheet, panel, ahead, observed, fitted, width)
    panel.axes.set_ylabel(f"New {name} per {report_step(result) if ahead else series_step(result)}")
    if width > 1:
        _daily_axis(sheet, panel, width)
    sheet.legend(panel.axes)


def _fan(
    sheet: Sheet, panel: Panel, ahead: Track, observed: Track, fitted: Track, width: int = 1
) -> None:
    if ahead:
        panel.fan(ahead, BLUE, width, "Forecast median", interval_name(sheet.result))
    essential = [observed.estimate, ahead.median[:1]]
    top = fit_values(
        panel.axes,
        sheet.scale,
        essential,
        [fitted.estimate, fitted.upper, ahead.lower, ahead.upper],
    )
    if (ahead.upper > top).any():
        what, values = (
            ("median", ahead.median) if (ahead.median > top).any() else ("interval", ahead.upper)
        )
        panel.axes.annotate(
            f"The {what} runs off the chart, to {number(np.nanmax(values))} ↑",
            (0.99, 0.98),
            xycoords="axes fraction",
            ha="right",
            va="top",
            size=9,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2},
        )


def _observed_weeks(panel: Panel, days: Track, an_end: float, width: int) -> None:
    """The totals of the whole weeks in line with the forecast's. A week with a gap has none."""
    start = int(an_end + 1 - days.t[0]) % width if days else 0
    count = max(0, (len(days.t) - start) // width)
    totals = days.estimate[start : start + count * width].reshape(count, width).mean(axis=1)
    if np.isfinite(totals).any():
        begins = days.t[start : start + count * width : width] - 0.5
        edges = (panel.timeline.x(begins), panel.timeline.x(begins + width))
        panel.axes.hlines(
            totals, *edges, color=INK, linewidth=2, label="Observed weeks", zorder=2.6
        )


def _daily_axis(sheet: Sheet, panel: Panel, width: int) -> None:
    daily = panel.axes.secondary_yaxis(
        "right", (lambda y: np.divide(y, width), lambda y: np.multiply(y, width))
    )
    daily.set_ylabel(f"New {target(sheet.result)} per day")
    daily.spines["right"].set_visible(False)
    if sheet.scale == "log":
        bottom, top = (limit / width for limit in panel.axes.get_ylim())
        daily.set_ticks(log_ticks(bottom or min(1, top / 10), top))
    label_ticks(daily.yaxis)
    sheet.notes.append(
        "Read weeks on the left axis and days on the right: 7 a week is level with 1 a day."
    )


def _totals(sheet: Sheet, panel: Panel, first: int) -> None:
    name = f"cumulative_{target(sheet.result)}"
    fitted = Track.read(part(sheet.result, "fitted", name)).since(first)
    panel.curve(fitted, None, None, color=VERMILION, linewidth=1.5)
    _fan(sheet, panel, Track.read(part(sheet.result, "forecast", name)), fitted, fitted)
    panel.axes.set_ylabel(f"Total {target(sheet.result)}")
