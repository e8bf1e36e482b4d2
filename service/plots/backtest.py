"""A backtest: the best model's forecasts, then scores and coverage by horizon."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from models.core.arrays import Floats
from service.exports.stored import Stored, items, part, report_step, series_step, target
from service.plots import counts
from service.plots.scales import fit_values, label_ticks
from service.plots.sheet import Sheet
from service.plots.style import BLUE, INK, MARKERS, nth_line
from service.plots.timeline import Timeline, Track, floats
from service.plots.words import interval_name, label, number, percent, phrase

# Greys, since colours stand for models.
PARTS = {"dispersion": "#C3CAD1", "overprediction": "#7B8794", "underprediction": "#323F4B"}
MOST_FANS = 12


def draw(sheet: Sheet) -> None:
    result = sheet.result
    scored = [row for row in items(result, "summary") if row.get("wis") is not None]
    ranked = sorted(scored, key=lambda row: row["wis"])
    origins = {past["origin_t"] for past in items(result, "forecasts")}
    regions = {past.get("region") for past in items(result, "forecasts")}
    sheet.name(
        f"backtest of {target(result)}",
        f"{len(origins)} origin{'s' * (len(origins) != 1)}",
        f"scores cover all {len(regions)} regions" if len(regions) > 1 else None,
        f"lowest mean score: {_name(ranked[0])}" if len(ranked) > 1 else None,
    )
    if not ranked:
        sheet.say("No forecast could be scored; the warnings say why.")
        return
    if unscored := [_name(row) for row in items(result, "summary") if row not in scored]:
        sheet.notes.append(f"No score for: {', '.join(unscored)}.")
    if len({row.get("count") for row in ranked}) > 1:
        sheet.notes.append("Models were scored on different targets: compare them by the baseline.")
    # The baseline is only the yardstick, even where it wins.
    _past_forecasts(sheet, next((row for row in ranked if row["model"] != "baseline"), ranked[0]))
    _totals(sheet, ranked)
    _by_horizon(sheet, ranked)


def _name(row: Stored) -> str:
    return label(phrase(row["model"]))


def _past_forecasts(sheet: Sheet, best: Stored) -> None:
    result = sheet.result
    curves = [
        past["forecast"]
        for past in items(result, "forecasts")
        if past["model"] == best["model"]
        and past.get("forecast")
        and past.get("region") in (None, part(result, "observed").get("name"))
    ]
    if not curves:
        return
    width, total = counts.period_width(result), len(curves)
    curves = curves[:: -math.ceil(total / MOST_FANS)]
    tracks = [Track.read(curve) for curve in curves]
    first, last = min(track.t[0] for track in tracks), max(track.t[-1] for track in tracks)
    timeline = Timeline.of(series_step(result), part(result, "observed"), *curves)
    lead_in = max(4 * width, 14, (last - first) // 4)
    panel = sheet.panel(2.5, replace(timeline, first=max(0, first - lead_in), last=last))
    observed = counts.draw_observed(sheet, panel, width)
    for track in tracks:
        panel.line(track.t, track.median, f"Forecasts by {_name(best)}", width, color=BLUE)
        band = interval_name(result)
        panel.band(track.t, track.lower, track.upper, band, width, color=BLUE, alpha=0.13)
    uppers = [track.upper for track in tracks]
    bounds = [*uppers, *(track.lower for track in tracks)]
    headroom = {"linear": 2, "log": 100}[sheet.scale]
    fit_values(panel.axes, sheet.scale, [observed.estimate], bounds, headroom=headroom)
    panel.own_up({"interval": np.concatenate(uppers)})
    counts.label_counts(sheet, panel, width)
    sheet.legend(panel.axes)
    if len(curves) < total:
        sheet.notes.append(f"{len(curves)} of the {total} forecasts are drawn; all are scored.")


def _totals(sheet: Sheet, ranked: list[Stored]) -> None:
    """Each model's mean score, in its three parts. Parts add up only on a linear scale."""
    (axes,) = sheet.row(0.4 + 0.27 * len(ranked), aligned=False)
    lines, left = np.arange(len(ranked)), np.zeros(len(ranked))
    for name, colour in PARTS.items():
        lengths = np.nan_to_num(floats([row.get(name) for row in ranked]))
        axes.barh(lines, lengths, 0.62, left, color=colour, label=name.capitalize())
        left = left + lengths
    right = fit_values(axes, "linear", [left[:1]], [left], headroom=8, side="x")
    axes.set_yticks(lines, [_name(row) for row in ranked], color=INK)
    axes.set_ylim(len(ranked) - 0.5, -0.5)
    axes.set_xlabel("Mean weighted interval score (WIS); lower is better")
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    figures = axes.secondary_yaxis("right")
    figures.set_ticks(lines, [_score(row, right) for row in ranked])
    figures.spines["right"].set_visible(False)
    sheet.legend(axes)


def _score(row: Stored, edge: float) -> str:
    relative = row.get("relative_wis")
    against = "" if relative is None else f" ({number(relative)} × baseline)"
    return f"{'→ ' * (row['wis'] > edge)}{number(row['wis'])}{against}"


def _by_horizon(sheet: Sheet, ranked: list[Stored]) -> None:
    score, half, most = sheet.row(2, 3)
    scores = _lines(sheet, score, ranked, "wis")
    headroom = {"linear": 8, "log": 1e12}[sheet.scale]
    fit_values(score, sheet.scale, scores[:1], scores, headroom=headroom)
    score.set_title("WIS", size=9.5)
    for axes, nominal in ((half, 0.5), (most, 0.95)):
        _lines(sheet, axes, ranked, f"coverage_{100 * nominal:.0f}")
        axes.axhline(nominal, color=INK, linewidth=1, linestyle=(0, (4, 3)), label="Ideal coverage")
        axes.set_title(f"Inside the {percent(nominal)} interval", size=9.5)
        axes.set_ylim(-0.03, 1.05)
        label_ticks(axes.yaxis, percent)
    sheet.legend(score, half)


def _lines(sheet: Sheet, axes: Axes, ranked: list[Stored], name: str) -> list[Floats]:
    drawn = []
    for index, model in enumerate(ranked):
        rows = [row for row in items(sheet.result, "scores") if row["model"] == model["model"]]
        drawn.append(floats([row.get(name) for row in rows]))
        marks = {"marker": MARKERS[index % len(MARKERS)], "markevery": 1 + len(rows) // 20}
        style = nth_line(index, markersize=3.5, linewidth=1.4, **marks)
        axes.plot([row["horizon"] for row in rows], drawn[-1], label=_name(model), **style)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.set_xlabel(f"{report_step(sheet.result).capitalize()}s ahead")
    return drawn
