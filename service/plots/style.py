"""How every plot looks."""

from typing import Any

from matplotlib.font_manager import fontManager

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
INK, GREY, PALE = "#1F2933", "#5F6B76", "#E6E9EC"

COLOURS = (BLUE, ORANGE, PURPLE, GREEN, SKY, VERMILION)
DASHES = ("-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
MARKERS = "osD^vPX"

# DejaVu Sans comes with matplotlib and covers Latin, Greek, Cyrillic, Arabic and Hebrew scripts.
FALLBACK_FONTS = (
    *("Noto Sans", "Noto Sans Arabic", "Noto Sans CJK SC", "Noto Sans CJK JP"),
    *("Noto Sans Devanagari", "Noto Sans Bengali", "Noto Sans Thai", "Noto Sans Ethiopic"),
    *("Arial Unicode MS", "Microsoft YaHei", "Nirmala UI"),
)


def nth_line(index: int, **more: Any) -> dict[str, Any]:
    """Lines differ in dash as well as colour, and no pair repeats among the first 30."""
    colour, dash = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
    return {"color": colour, "linestyle": dash, **more}


def settings() -> dict[Any, Any]:
    installed = set(fontManager.get_font_names())
    fallbacks = [name for name in FALLBACK_FONTS if name in installed]
    return {
        "font.family": ["DejaVu Sans", *fallbacks, "sans-serif"],
        "font.size": 10,
        "text.parse_math": False,  # a dollar sign in a name is a dollar sign
        "text.color": INK,
        "axes.edgecolor": GREY,
        "axes.labelcolor": INK,
        "axes.labelpad": 7,
        "axes.titlesize": 10.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.spines.left": False,
        "axes.grid": True,
        "axes.grid.axis": "y",
        "axes.axisbelow": True,
        "grid.color": PALE,
        "xtick.color": GREY,
        "ytick.color": GREY,
        "ytick.major.size": 0,
        "ytick.minor.size": 0,
        "lines.linewidth": 1.8,
        "legend.frameon": False,
        "legend.fontsize": 9,
        "legend.borderpad": 0,
        "legend.borderaxespad": 0,
        "legend.columnspacing": 1.4,
        "legend.handletextpad": 0.6,
        "figure.dpi": 150,
        "svg.fonttype": "none",  # text stays text, which the viewer can set in any script
        "svg.hashsalt": "curvecast",  # the same result gives the same bytes
    }
