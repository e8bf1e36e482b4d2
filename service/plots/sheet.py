"""The page that a plot is drawn on: a title, panels, their legends, and notes."""

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from service.exports.stored import Stored, part, series_name
from service.plots.style import GREY
from service.plots.words import label, phrase

# In inches.
WIDTH, MARGIN, HEADER, NOTE_LINE = 10.0, 0.2, 0.85, 0.17
NOTE_CHARACTERS, LEGEND_CHARACTERS = 150, 118


class Sheet:
    def __init__(self, result: Stored, scale: str) -> None:
        self.result, self.scale = result, scale
        self.figure = Figure()
        self.title, self.subtitle = "", ""
        self.notes: list[str] = []
        self._height = 0.0

    def name(self, subject: str, *details: str | None) -> None:
        series = label(series_name(self.result) or "", 36)
        # The mark keeps a right-to-left name from turning the whole title round.
        mark = "" if series.isascii() else "\u200e"
        self.title = (
            f"{mark}{series}{mark}: {subject}" if series else subject[:1].upper() + subject[1:]
        )
        self.subtitle = label("  ·  ".join(filter(None, details)), 125)

    def panels(self, heights: Sequence[float], columns: int = 1) -> list[Axes]:
        """Rows of these heights, in inches."""
        self._height = sum(heights)
        grid = self.figure.subplots(len(heights), columns, height_ratios=heights, squeeze=False)
        return list(grid.flat)

    def legend(self, axes: Axes, source: Axes | None = None) -> None:
        """Above the panel, where it covers nothing."""
        handles, labels = (source or axes).get_legend_handles_labels()
        if not labels:
            return
        widths = [len(text) + 8 for text in labels]
        fits = sum(widths) <= LEGEND_CHARACTERS
        columns = len(labels) if fits else max(1, LEGEND_CHARACTERS // max(widths))
        self._height += 0.2 * ((len(labels) - 1) // columns)
        axes.legend(
            handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderpad=0
        )

    def finish(self) -> Figure:
        lines = [line for note in self._footer() for line in textwrap.wrap(note, NOTE_CHARACTERS)]
        footer = MARGIN + NOTE_LINE * len(lines)
        height = HEADER + self._height + footer
        figure, left = self.figure, MARGIN / WIDTH
        figure.set_size_inches(WIDTH, height)
        figure.text(left, 1 - 0.4 / height, self.title, size=15, weight="bold")
        figure.text(left, 1 - 0.66 / height, self.subtitle, color=GREY)
        for row, line in enumerate(reversed(lines)):
            figure.text(left, (0.15 + NOTE_LINE * row) / height, line, size=8, color=GREY)
        area = (left / 2, footer / height, 1 - 1.5 * left, self._height / height)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=area, h_pad=0.08, w_pad=0.1))
        return figure

    def _footer(self) -> list[str]:
        codes = dict.fromkeys(phrase(item["code"]) for item in self.result.get("warnings") or [])
        warnings = [f"Warnings in the result: {'; '.join(codes)}."] if codes else []
        made = part(self.result, "provenance")
        credit = [f"Curvecast {made.get('version')}, seed {made.get('seed')}"] if made else []
        return [*self.notes, *warnings, *credit]
