"""A model's outputs as small multiples, each under every scenario. This is a simulation's plot."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from service.exports.stored import Stored, part
from service.plots.marks import Panel
from service.plots.scales import fit_values
from service.plots.sheet import Sheet
from service.plots.style import BLUE, nth_line
from service.plots.timeline import Timeline, Track
from service.plots.words import heading, interval_name, label, with_interval

MOST_BANDS = 3  # with more scenarios than this, their intervals would hide each other


def draw(sheet: Sheet) -> None:
    curves = part(sheet.result, "outputs")
    timeline = Timeline.of("day", *curves.values())
    draw_grid(sheet, timeline, list(curves))
    r0 = part(sheet.result, "derived", "r0")
    sheet.name(
        "simulated scenarios" if part(sheet.result, "scenarios") else "simulation",
        f"{timeline.name(timeline.first)} to {timeline.name(timeline.last)}",
        f"R₀ {with_interval(r0)}" if r0 else None,
    )


def scenarios(result: Stored) -> Iterator[tuple[Stored, str, dict[str, Any]]]:
    """Each scenario, with its label and the style of its line in every panel."""
    for index, (name, scenario) in enumerate(part(result, "scenarios").items(), 1):
        yield scenario, label(name), nth_line(index)


def draw_grid(sheet: Sheet, timeline: Timeline, names: Sequence[str]) -> None:
    if not names:
        return
    columns = len(names) if len(names) < 4 else 2 if len(names) == 4 else 3
    rows = -(-len(names) // columns)
    cells = [axes for _ in range(rows) for axes in sheet.row(2.2 if rows > 1 else 2.6, columns)]
    for axes, name in zip(cells, names, strict=False):
        _output(sheet, Panel(axes, timeline, columns), name)
        axes.set_title(textwrap.fill(heading(name), 90 // columns), size=9.5)
    for axes in cells[len(names) :]:
        axes.set_axis_off()
    sheet.legend(*cells)


def _output(sheet: Sheet, panel: Panel, name: str) -> None:
    others = list(scenarios(sheet.result))
    tracks = [Track.read(part(sheet.result, "outputs", name))]
    panel.curve(
        tracks[0], "No change" if others else "Expected", interval_name(sheet.result), color=BLUE
    )
    for scenario, text, style in others:
        track = Track.read(part(scenario, "outputs", name))
        if len(others) <= MOST_BANDS:
            panel.curve(track, text, None, **style)
        else:
            panel.line(track.t, track.estimate, text, **style)
        tracks.append(track)
    essential, scale = [track.estimate for track in tracks], sheet.scale
    if name.startswith("reproduction"):
        essential, scale = [*essential, panel.threshold()], "linear"
    bounds = [track.upper for track in tracks[: 1 if len(others) > MOST_BANDS else None]]
    fit_values(panel.axes, scale, essential, bounds)
