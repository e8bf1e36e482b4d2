"""Names and numbers as a plot prints them."""

import math

from service.exports.stored import Stored
from service.exports.text import one_line

LARGE = ((1e12, "T"), (1e9, "B"), (1e6, "M"))


def label(text: str, longest: int = 40) -> str:
    """A user's text on one line, cut to fit."""
    line = " ".join(one_line(text).split())
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def phrase(name: str) -> str:
    return name.replace("_", " ")


def heading(name: str) -> str:
    return f"{name[:1].upper()}{phrase(name[1:])}"


def number(value: float, digits: int = 3) -> str:
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-4:
        return f"{value:.{digits}g}"
    for unit, letter in LARGE:
        if size >= unit:
            return f"{value / unit:.{digits + (size >= 999 * unit)}g}{letter}"
    return f"{value:,.0f}" if size >= min(1000, 10 ** (digits - 1)) else f"{value:.{digits}g}"


def percent(fraction: float, digits: int = 3) -> str:
    return f"{number(100 * fraction, digits)}%"


def interval_name(result: Stored) -> str:
    level = result.get("level")
    return f"{percent(level)} interval" if level else "Interval"


def bound(value: float | None) -> str:
    return "unbounded" if value is None or math.isnan(value) else number(value)
