"""Names and numbers as a plot prints them."""

import math
from collections.abc import Callable
from itertools import chain

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from service.exports.stored import Stored
from service.exports.text import one_line

Format = Callable[[float, int], str]

LARGE = ((1e12, "T"), (1e9, "B"), (1e6, "M"))
CAPITALS = {
    "r0": "R₀",
    **{name: name.upper() for name in ("r", "cfr", "seir", "siru", "sirf", "mcmc", "aic")},
    **{name: name.title() for name in ("cori", "wallinga", "teunis", "richards", "gompertz")},
}
USUAL_CHARACTER_WIDTH = 0.65  # of the font size
LEFT_TO_RIGHT = "\u200e"


def label(text: str, longest: int = 40) -> str:
    """A user's text on one line, cut to fit."""
    whole = " ".join(one_line(text).split())
    # The middle goes, since names that begin alike differ at the end.
    cuts = (
        f"{whole[: kept - kept // 4]}…{whole[len(whole) - kept // 4 :]}"
        for kept in range(min(longest, len(whole)) - 1, 0, -1)
    )
    line = next((cut for cut in chain([whole], cuts) if _fits(cut, longest)), "…")
    # The mark keeps right-to-left text from turning the words around it, and keeps matplotlib
    # from hiding a label that begins with an underscore.
    plain = line.isascii() and not line.startswith("_")
    return line if plain else f"{LEFT_TO_RIGHT}{line}{LEFT_TO_RIGHT}"


def _fits(line: str, characters: int) -> bool:
    if len(line) > characters:
        return False
    width = text_to_path.get_text_width_height_descent(line, FontProperties(size=1), False)[0]
    return width <= USUAL_CHARACTER_WIDTH * characters


def phrase(name: str) -> str:
    return " ".join(CAPITALS.get(word, word) for word in name.split("_"))


def heading(name: str) -> str:
    words = phrase(name)
    return words[:1].upper() + words[1:]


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


def with_interval(found: Stored, style: Format = number) -> str:
    """An estimate as `2.1 (1.8 to 2.5)`."""
    middle, low, high = (
        None if value is None or math.isnan(value) else _shown(value, style)
        for value in map(found.get, ("estimate", "lower", "upper"))
    )
    if middle is None or low == high:
        return middle or "unknown"
    return f"{middle} ({low or 'unbounded'} to {high or 'unbounded'})"


def _shown(value: float, style: Format) -> str:
    """A value near 1 keeps its decimals: whether R has passed 1 is what readers look for."""
    text = style(value, 3)
    return "1.00" if text == "1" and value != 1 else text
