"""The page that a plot is drawn on: a title, rows of panels, their legends, and notes."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from service.exports.stored import Stored, items, part, series_name
from service.plots.marks import Panel
from service.plots.style import GREY
from service.plots.timeline import Timeline
from service.plots.words import label, phrase

# In inches.
WIDTH, MARGIN, HEADER, NOTE_LINE, LEGEND_LINE = 10.0, 0.2, 0.8, 0.17, 0.21
# In characters.
SUBTITLE_WIDTH, NOTE_WIDTH, LEGEND_WIDTH = 125, 150, 122


class Sheet:
    def __init__(self, result: Stored, scale: str) -> None:
        self.result, self.scale = result, scale
        self.figure = Figure()
        self.title, self.subtitle = "", ""
        self.notes: list[str] = []
        self._rows: list[list[Axes]] = []
        self._heights: list[float] = []

    def name(self, subject: str, *details: str | None) -> None:
        series = label(series_name(self.result) or "", 36)
        self.title = f"{series}: {subject}" if series else subject[:1].upper() + subject[1:]
        model = self.result.get("model")
        line = " · ".join(filter(None, [model and f"Model: {phrase(model)}", *details]))
        self.subtitle = textwrap.shorten(line, SUBTITLE_WIDTH, placeholder="…")

    def row(self, inches: float, columns: int = 1) -> list[Axes]:
        """Add a row of one, two or three panels."""
        self._rows.append([self.figure.add_subplot() for _ in range(columns)])
        self._heights.append(inches)
        return self._rows[-1]

    def panel(self, inches: float, timeline: Timeline) -> Panel:
        """Add a row with one panel along time."""
        return Panel(self.row(inches)[0], timeline)

    def legend(self, *panels: Axes) -> None:
        """One legend for these panels, above the first one's row, where it covers nothing."""
        entries: dict[str, Any] = {}
        for axes in panels:
            handles, labels = axes.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
        if not entries:
            return
        widths = [len(text) + 7 for text in entries]
        columns = len(widths) if sum(widths) <= LEGEND_WIDTH else LEGEND_WIDTH // max(widths)
        strip = self.figure.add_subplot()
        strip.set_axis_off()
        legend = strip.legend(entries.values(), entries, loc="center left", ncols=columns)
        legend.set_in_layout(False)
        index = next(i for i, row in enumerate(self._rows) if panels[0] in row)
        self._rows.insert(index, [strip])
        self._heights.insert(index, LEGEND_LINE * (1 + (len(widths) - 1) // columns))

    def say(self, text: str) -> None:
        """Words in place of a panel that would be empty."""
        (axes,) = self.row(1.4)
        axes.set_axis_off()
        axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, size=11)

    def finish(self) -> Figure:
        figure = self.figure
        grid = figure.add_gridspec(len(self._rows), 1, height_ratios=self._heights)
        for index, row in enumerate(self._rows):
            cells = grid[index].subgridspec(1, len(row)) if len(row) > 1 else None
            for column, axes in enumerate(row):
                axes.set_subplotspec(grid[index] if cells is None else cells[column])

        lines = [line for note in self._footer() for line in textwrap.wrap(note, NOTE_WIDTH)]
        footer, body = MARGIN + NOTE_LINE * len(lines), sum(self._heights)
        height, left = HEADER + body + footer, MARGIN / WIDTH
        figure.set_size_inches(WIDTH, height)
        figure.text(left, 1 - 0.4 / height, self.title, size=15, weight="bold")
        figure.text(left, 1 - 0.66 / height, self.subtitle, color=GREY)
        for index, line in enumerate(reversed(lines)):
            figure.text(left, (0.15 + NOTE_LINE * index) / height, line, size=8, color=GREY)
        area = (left / 2, footer / height, 1 - 1.5 * left, body / height)
        figure.set_layout_engine(
            ConstrainedLayoutEngine(rect=area, h_pad=0.06, w_pad=0.1, hspace=0, wspace=0.02)
        )
        return figure

    def _footer(self) -> list[str]:
        codes = dict.fromkeys(phrase(item["code"]) for item in items(self.result, "warnings"))
        warnings = [f"Warnings in the result: {'; '.join(codes)}."] if codes else []
        made = part(self.result, "provenance")
        credit = [f"Curvecast {made.get('version')}, seed {made.get('seed')}"] if made else []
        return [*dict.fromkeys(self.notes), *warnings, *credit]
