"""Severity: ratios through time, rates by group, or laws fitted to a sample of rates."""

from itertools import groupby

import numpy as np

from service.exports.stored import Stored, items, part, series_step
from service.plots import counts, intervals, outputs
from service.plots.scales import fit_values, label_ticks
from service.plots.sheet import Sheet
from service.plots.style import GREY, PALE, nth_line
from service.plots.timeline import Timeline, Track, floats
from service.plots.words import (
    heading,
    interval_name,
    label,
    number,
    percent,
    with_interval,
)

RATIOS = {
    "Case fatality risk": {
        "cfr": "Corrected for delay, to date",
        "window_cfr": "Corrected, sliding window",
        "naive_cfr": "Naive, to date",
    },
    "Share of cases ascertained": {
        "ascertainment": "To date",
        "window_ascertainment": "Sliding window",
    },
}
HEADLINES = {
    "cfr": "CFR",
    "naive_cfr": "naive",
    "ascertainment": "ascertained",
    "fatality_rate": "overall",
}
MOST_GROUPS, MOST_GROUPINGS = 40, 6


def draw(sheet: Sheet) -> None:
    """Each model fills its own parts of the result, and each part present is drawn."""
    result = sheet.result
    curves, series = part(result, "outputs"), part(result, "observed")
    timeline = Timeline.of(series_step(result), series, *curves.values())
    ratios = [name for lines in RATIOS.values() for name in lines if name in curves]
    for title, lines in RATIOS.items():
        _ratios(sheet, timeline, title, lines)
    if ratios:
        for name in ("cases", "deaths"):
            counts.draw_series(sheet, sheet.panel(1.5, timeline), name)
    if part(result, "sample"):
        _distributions(sheet)
    elif not ratios:
        _groups(sheet)
    outputs.draw_grid(sheet, timeline, [name for name in curves if name not in ratios])

    derived = part(result, "derived")
    figures = (
        f"{text} {with_interval(derived[name], percent)}"
        for name, text in HEADLINES.items()
        if name in derived
    )
    sheet.name("severity", *figures)


def _ratios(sheet: Sheet, timeline: Timeline, title: str, lines: dict[str, str]) -> None:
    tracks = [Track.read(part(sheet.result, "outputs", name)) for name in lines]
    if not any(tracks):
        return
    panel = sheet.panel(2.7, timeline)
    for index, (track, text) in enumerate(zip(tracks, lines.values(), strict=True)):
        if track:
            band = None if index else interval_name(sheet.result)
            panel.curve(track, text, band, **nth_line(index))
    essential = [track.estimate for track in tracks]
    bounds = [track.upper for track in tracks]
    fit_values(panel.axes, sheet.scale, essential, bounds, headroom=1.5, style=percent)
    panel.axes.set_ylabel(title)
    sheet.legend(panel.axes)


def _groups(sheet: Sheet) -> None:
    overall = part(sheet.result, "derived", "fatality_rate")
    by_labels = groupby(items(sheet.result, "groups"), lambda group: tuple(part(group, "labels")))
    groupings = [(names, list(groups)) for names, groups in by_labels] or [((), [])]
    if len(groupings) > MOST_GROUPINGS:
        sheet.notes.append(f"The first {MOST_GROUPINGS} of {len(groupings)} groupings are shown.")
    for names, groups in groupings[:MOST_GROUPINGS]:
        by = label(" and ".join(names), 50)
        named = [
            (label(", ".join(part(group, "labels").values()), 30), part(group, "fatality_rate"))
            for group in _most_shown(sheet, groups, by)
        ]
        (axes,) = sheet.row(1.05 + 0.21 * len(named))
        intervals.draw_many(axes, [*named, ("All", overall)], sheet.scale, percent)
        axes.get_yticklabels()[-1].set_fontweight("bold")
        axes.set_title(f"Fatality rate by {by}" if by else "Fatality rate")


def _most_shown(sheet: Sheet, groups: list[Stored], by: str) -> list[Stored]:
    if len(groups) <= MOST_GROUPS:
        return groups
    sheet.notes.append(f"By {by}: the {MOST_GROUPS} of {len(groups)} groups with most infections.")
    largest = np.argsort([-group.get("share", 0) for group in groups], kind="stable")
    return [groups[index] for index in sorted(largest[:MOST_GROUPS])]


def _distributions(sheet: Sheet) -> None:
    sample = part(sheet.result, "sample")
    values, grid = floats(sample.get("values")), floats(sample.get("grid"))
    (axes,) = sheet.row(4.2)
    edges = np.linspace(grid[0], grid[-1], int(np.clip(2 * np.sqrt(len(values)), 6, 60)) + 1)
    inside = np.histogram(values, edges)[0]
    # Divided by all the values, so that the bars match the densities even with some left out.
    heights = inside / len(values) / np.diff(edges)
    name = f"{len(values):,} values"
    axes.bar(
        edges[:-1],
        heights,
        np.diff(edges),
        align="edge",
        color=PALE,
        edgecolor=GREY,
        linewidth=0.4,
        label=name,
    )
    if outside := len(values) - inside.sum():
        sheet.notes.append(f"{outside} of the values lie outside the range shown.")
    densities = []
    for index, law in enumerate(items(sheet.result, "distributions")):
        if not law.get("density"):
            sheet.notes.append(f"{heading(law['name'])} could not be fitted.")
            continue
        densities.append(floats(law["density"]))
        aic = "" if law.get("aic") is None else f", AIC {law['aic']:,.1f}"
        style = nth_line(index, linewidth=1.5 if index else 2.4)
        axes.plot(grid, densities[-1], label=heading(law["name"]) + aic, **style)
    fit_values(
        axes, sheet.scale, [heights], [d[d > heights.max() / 100] for d in densities], headroom=1.6
    )
    axes.set(xlim=(grid[0], grid[-1]), xlabel="Rate", ylabel="Probability density")
    label_ticks(axes.xaxis, percent if grid[-1] <= 2 else number)
    sheet.legend(axes)
