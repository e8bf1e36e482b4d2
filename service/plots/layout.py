"""Stacks rows of panels down a page, with room for their labels. Lengths are in inches.

Matplotlib's constrained layout shares out a fixed height, where this page must grow with its
rows; and its solver can abort the whole process.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

WIDTH, MARGIN, GAP = 10.0, 0.2, 0.16


@dataclass
class Row:
    panels: list[Axes]
    height: float
    alignment: Hashable
    """Rows that share this line up, so that a date is at the same place in each."""
    legend: Legend | None = None


class Labels(NamedTuple):
    """How far labels reach beyond each side of a panel."""

    left: float
    right: float
    top: float
    bottom: float


def stack(figure: Figure, rows: list[Row], header: float, footer: float) -> None:
    """Size the figure, and place its rows between the header and the footer."""
    reach = [_measure(figure, row) for row in rows]
    shared = defaultdict(list)
    for row, labels in zip(rows, reach, strict=True):
        shared[row.alignment].append(labels)
    above = [GAP + _legend_height(figure, row) + r.top for row, r in zip(rows, reach, strict=True)]
    body = sum(above) + sum(row.height for row in rows) + sum(r.bottom for r in reach)
    figure.set_size_inches(WIDTH, header + body + footer)

    y = footer + body
    for row, labels, space in zip(rows, reach, above, strict=True):
        if row.legend:
            row.legend.set_bbox_to_anchor((MARGIN, y - GAP), figure.dpi_scale_trans)
        y -= space + row.height
        _place(figure, row, y, _widest(shared[row.alignment]))
        y -= labels.bottom


def _place(figure: Figure, row: Row, y: float, labels: Labels) -> None:
    cell, page = (WIDTH - 2 * MARGIN + GAP) / len(row.panels), figure.get_figheight()
    width = cell - GAP - labels.left - labels.right
    for column, axes in enumerate(row.panels):
        x = MARGIN + column * cell + labels.left
        axes.set_position((x / WIDTH, y / page, width / WIDTH, row.height / page))


def _measure(figure: Figure, row: Row) -> Labels:
    """At about the size that the panels will have, since that decides their ticks."""
    _place(figure, row, 0, Labels(0.7, 0.1, 0, 0))
    found = []
    for axes in row.panels:
        inner = axes.get_window_extent()
        outer = Bbox.union([inner, axes.get_tightbbox(bbox_extra_artists=axes.child_axes) or inner])
        pixels = (
            inner.x0 - outer.x0,
            outer.x1 - inner.x1,
            outer.y1 - inner.y1,
            inner.y0 - outer.y0,
        )
        found.append(Labels(*(side / figure.dpi for side in pixels)))
    return _widest(found)


def _widest(found: list[Labels]) -> Labels:
    return Labels(*map(max, zip(*found, strict=True)))


def _legend_height(figure: Figure, row: Row) -> float:
    return row.legend.get_window_extent().height / figure.dpi + GAP / 2 if row.legend else 0
