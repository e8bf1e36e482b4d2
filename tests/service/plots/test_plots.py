import datetime as dt
import io
import json
from itertools import combinations
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread

from models.jobs.kinds import KINDS
from service.plots import style
from service.plots.render import PLOTS, draw, render
from service.plots.scales import fit_values
from service.plots.timeline import Timeline
from tests.service.results import EXAMPLES, FIRST_RELEASE, IRAN, example, forecast
from tests.support.core import analyse

SERIAL_INTERVAL = {"mean": 4.41, "sd": 3.17}
WAVES = np.random.default_rng(1).poisson(50 + 40 * np.sin(np.arange(3650) / 58)).tolist()


@pytest.fixture(autouse=True)
def _styled():
    with matplotlib.style.context(["default", style.settings()]):
        yield


def figure_of(result, kind="forecast", scale="linear"):
    figure, _ = draw(kind, result, scale)
    figure.draw_without_rendering()
    return figure


def drawn(figure, label):
    """The first artist with this label."""
    return next(a for axes in figure.axes for a in axes.get_children() if a.get_label() == label)


def words(image):
    return " ".join(ElementTree.fromstring(image).itertext())


def shown_labels(axis):
    low, high = sorted(axis.get_view_interval())
    ticks = (tick for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high)
    return [text for tick in ticks for text in (tick.label1, tick.label2) if text.get_visible()]


def assert_legible(figure):
    """No text leaves the page or lies over other text."""
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for axes in (axes for parent in figure.axes for axes in (parent, *parent.child_axes)):
        if axes.axison:
            texts += [*shown_labels(axes.xaxis), *shown_labels(axes.yaxis)]
            texts += [axes.xaxis.label, axes.yaxis.label, axes._left_title, axes._right_title]
    boxes = [(text.get_text(), text.get_window_extent()) for text in texts if text.get_text()]
    for name, box in boxes:
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), name
    for (name, box), (other, other_box) in combinations(boxes, 2):
        assert not box.padded(-0.5).overlaps(other_box), (name, other)


def test_every_kind_has_a_plot():
    assert PLOTS.keys() == KINDS.keys()


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_legible(name):
    kind, result = example(name)
    for scale in ("log",) if ":" in name else ("linear", "log"):
        assert_legible(figure_of(result, kind, scale))


AWKWARD = {
    "five weeks": {"series": {"start": "2020-12-05", "step": "week", "cases": [3, 5, 9, 12, 20]}},
    "no cases": {"series": {"cases": [0] * 14}, "model": {"type": "auto"}},
    "ten years": {"series": {"start": "2010-01-01", "cases": WAVES}, "report_step": "week"},
    "year 1": {"series": IRAN | {"start": "0001-01-01"}, "horizon": 0},
    "year 9999": {"series": IRAN | {"start": "9999-12-18"}, "horizon": 1},
    "huge": {"series": {"cases": [1e12 * n for n in IRAN["cases"]]}, "horizon": 200},
    "tiny": {
        "series": {"cases": [1e-5 * n for n in IRAN["cases"]]},
        "fit": {"errors": "normal", "samples": 20},
    },
    "totals": {"fit": {"to": "cumulative", "method": "least_squares", "samples": 20}},
    "long name": {"series": IRAN | {"name": "W" * 200}},
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_forecasts_are_legible_on_both_scales(name):
    result = forecast(**AWKWARD[name])
    for scale in ("linear", "log"):
        assert_legible(figure_of(result, scale=scale))


def test_the_marks_are_the_results_values_at_their_dates():
    result = forecast(horizon=3)
    figure, ahead = figure_of(result), result["forecast"]["cases"]
    x, y = drawn(figure, "Observed").get_data()
    assert (x[0], y.tolist()) == ((dt.date(2020, 2, 19) - dt.date(1970, 1, 1)).days, IRAN["cases"])
    median = drawn(figure, "Forecast median")
    assert median.get_xdata().tolist() == [x[-1] + 1, x[-1] + 2, x[-1] + 3]
    assert median.get_ydata().tolist() == ahead["median"]
    for label, levels in (("95% interval", ("0.025", "0.975")), ("50% interval", ("0.25", "0.75"))):
        heights = set(drawn(figure, label).get_paths()[0].vertices[:, 1])
        assert heights == {value for level in levels for value in ahead["quantiles"][level]}
    assert median.axes.get_xticklabels()[-1].get_text() == "4 Mar"


def test_the_subtitle_has_the_last_date_used_and_whole_cases():
    result = forecast(series=IRAN | {"incomplete": 3}, horizon=1)
    result["forecast"]["cases"] |= {"median": [12.4], "lower": [6.98], "upper": [58.6]}
    subtitle = figure_of(result).texts[1].get_text()
    assert "data to 27 Feb 2020" in subtitle
    assert subtitle.endswith("forecast for 2 Mar 2020: 12 (7 to 59)")


def test_weeks_and_days_share_one_scale():
    result = forecast(week_ends_on="saturday", horizon=1)
    figure = figure_of(result)
    days = drawn(figure, "Days, × 7")
    assert days.get_ydata().tolist() == [7 * count for count in IRAN["cases"]]
    assert days.axes.get_ylabel() == "New cases per week"
    assert not days.axes.child_axes

    # 23 to 29 February is the only whole week; 1 March begins the forecast one.
    x = days.get_xdata()
    (week,) = drawn(figure, "Observed weeks").get_segments()
    assert week.tolist() == [[x[4] - 0.5, 565], [x[10] + 0.5, 565]]
    median = drawn(figure, "Forecast median")
    assert median.get_xdata().tolist() == [x[11] - 0.5, x[11] + 6.5]
    assert set(median.get_ydata()) == set(result["forecast"]["cases"]["median"])


def test_warnings_are_told_in_words_and_routine_ones_counted():
    result = forecast()
    result["warnings"] = [
        {"code": "a_b", "message": "Reports stop. Set rhythm.", "severity": "serious"},
        {"code": "c_d", "message": "Sorted.", "severity": "info"},
    ]
    notes = [text.get_text() for text in figure_of(result).texts]
    assert {"Serious: Reports stop.", "The result has 1 more note."} <= set(notes)


def test_a_threshold_is_a_line_with_its_chance():
    line = drawn(
        figure_of(forecast(thresholds=[400], horizon=5)), "400: over 99% chance of passing"
    )
    assert line.get_ydata() == [400, 400]


def test_a_runaway_forecast_does_not_flatten_the_data_and_says_so():
    axes = drawn(figure_of(forecast(horizon=200)), "Observed").axes
    assert 385 < axes.get_ylim()[1] < 10 * 385
    assert "median runs off the chart" in axes.get_title("right")
    assert not drawn(figure_of(forecast(horizon=1)), "Observed").axes.get_title("right")


def test_zeros_have_a_place_on_a_log_scale():
    result = forecast(series={"cases": [1, 0, 2, 0, 10, 30, 100, 250, 1000]}, horizon=1)
    axes = drawn(figure_of(result, scale="log"), "Observed").axes
    zero, one, ten, hundred = axes.transData.transform([(0, y) for y in (0, 1, 10, 100)])[:, 1]
    assert zero == pytest.approx(axes.bbox.y0)
    assert one - zero > 10, "pixels"
    assert hundred - ten == pytest.approx(ten - one)


def test_a_long_history_leaves_room_for_the_forecast():
    figure = figure_of(forecast(series={"cases": WAVES}))
    left, right = drawn(figure, "Forecast median").axes.get_xlim()
    assert 14 / (right - left) > 0.1
    assert max(len(line.get_xdata()) for axes in figure.axes for line in axes.lines) == 3650


@pytest.mark.parametrize("kind", ["forecast", "reproduction"])
def test_r_has_a_line_at_one_in_view(kind):
    model = {"type": {"forecast": "exponential", "reproduction": "cori"}[kind]}
    result = analyse(kind, {"series": IRAN, "model": model, "serial_interval": SERIAL_INTERVAL})
    for scale in ("linear", "log"):
        line = drawn(figure_of(result, kind, scale), "R = 1")
        assert list(line.get_ydata()) == [1, 1]
        assert line.axes.get_ylim()[0] < 1 < line.axes.get_ylim()[1]


def test_each_scenario_is_drawn_with_its_own_values():
    names = [f"{'A long name ' * 4}{index} that ends alike" for index in range(20)]
    request = {
        "model": {"type": "extended_seir", "preset": "iran_2020"},
        "days": 87,
        "scenarios": [
            {"name": name, "multiply": {"protection_rate": index / 10}}
            for index, name in enumerate(names)
        ],
    }
    result = analyse("simulation", request)
    figure = figure_of(result, "simulation", "log")
    assert_legible(figure)
    (beds,) = (axes for axes in figure.axes if axes.get_title("left") == "Beds occupied")
    runs = [result, *(result["scenarios"][name] for name in names)]
    expected = [run["outputs"]["beds_occupied"]["estimate"] for run in runs]
    assert [line.get_ydata().tolist() for line in beds.lines] == expected
    assert len({line.get_label() for line in beds.lines}) == 21


def test_many_groups_with_wide_names_fit_the_page():
    strata = [{"labels": {"W" * 99: f"{'W' * 50}{index}"}} for index in range(60)]
    model = {
        "type": "standardized",
        "population": [one | {"count": index} for index, one in enumerate(strata)],
        "rates": [one | {"rate": index / 1000} for index, one in enumerate(strata)],
        "group_by": ["W" * 99],
    }
    figure = figure_of(analyse("severity", {"model": model}), "severity")
    assert_legible(figure)
    overall = sum(index**2 for index in range(60)) / sum(range(60)) / 1000
    rates = figure.axes[0].lines[0].get_xdata()
    assert rates == pytest.approx([*np.arange(20, 60) / 1000, overall])
    assert "Of 60 groups, the 40 with most infections." in [t.get_text() for t in figure.texts]


def test_a_backtest_shows_each_models_scores():
    models = [{"type": "exponential"}, {"type": "baseline"}]
    request = {"series": {"cases": WAVES[:120]}, "models": models, "fit": {"samples": 20}}
    result = analyse("backtest", request | {"origins": [30, 40], "horizon": 3})
    figure = figure_of(result, "backtest")
    for model in ("exponential", "baseline"):
        scores = [row["wis"] for row in result["scores"] if row["model"] == model]
        assert drawn(figure, model).get_xydata().tolist() == [[h + 1, scores[h]] for h in range(3)]
    # Dots are not clipped, so those after the last forecast must not be drawn.
    assert drawn(figure, "Observed").get_xdata().max() == 43


def test_a_backtest_of_regions_says_that_its_scores_cover_them_all():
    series = [{"name": name, "cases": WAVES[:60]} for name in ("North", "South")]
    request = {"series": series, "origins": [40], "horizon": 3, "fit": {"samples": 20}}
    figure = figure_of(analyse("backtest", request), "backtest")
    assert any("scores cover all 2 regions" in text.get_text() for text in figure.texts)


def test_a_fatality_interval_that_is_cut_off_says_so():
    kind, result = example("severity-delay-corrected")
    axes = figure_of(result, kind).axes[0]
    assert max(filter(None, result["outputs"]["cfr"]["upper"])) > axes.get_ylim()[1]
    assert "interval runs off the chart" in axes.get_title("right")


def test_a_result_without_r_says_so():
    result = analyse(
        "reproduction", {"series": {"cases": [0] * 20}, "serial_interval": SERIAL_INTERVAL}
    )
    image = render("reproduction", json.dumps(result).encode(), "svg", "log")
    assert "cannot inform R" in words(image)


@pytest.mark.parametrize(
    "name", ["استان تهران", "北京 🦠", r"$\frac{$ x^$", "<b>&amp;</b> -->", "_hidden"]
)
def test_users_text_is_shown_as_text(name):
    result = forecast(series=IRAN | {"name": f"{name}\x00\n"})
    result["scenarios"] = {name: {"forecast": result["forecast"]}}
    stored = json.dumps(result).encode()
    # In the document's title, twice, then the heading and the legend.
    assert words(render("forecast", stored, "svg", "linear")).count(name) == 4
    assert imread(io.BytesIO(render("forecast", stored, "png", "linear"))).shape[1] == 1500


def test_the_same_result_gives_the_same_bytes():
    stored = json.dumps(forecast()).encode()
    assert render("forecast", stored, "svg", "log") == render("forecast", stored, "svg", "log")


def test_a_result_from_the_first_release_still_plots():
    assert set(drawn(figure_of(FIRST_RELEASE), "Forecast median").get_ydata()) == {8}


def test_lines_differ_in_more_than_colour():
    lines = [style.nth_line(index) for index in range(30)]
    assert len({tuple(line.values()) for line in lines}) == 30
    assert len({line["linestyle"] for line in lines[:5]}) == 5


VALUES = st.lists(st.just(0.0) | st.just(np.nan) | st.floats(1e-300, 1e300), max_size=4)


@given(VALUES, VALUES, st.sampled_from(["linear", "log"]))
def test_any_values_get_a_usable_axis(essential, optional, scale):
    axes = Figure().add_subplot()
    fit_values(axes, scale, [np.array(essential)], [np.array(optional)])
    bottom, top = axes.get_ylim()
    assert 0 <= bottom < top < np.inf
    assert all(bottom <= value <= top for value in essential if 1e-100 <= value <= 1e100)
    assert sum(bottom <= tick <= top for tick in axes.get_yticks()) >= 2


@given(st.dates(max_value=dt.date(9700, 1, 1)), st.integers(1, 10_000), st.booleans())
def test_any_span_of_dates_gets_a_few_ticks(start, steps, weekly):
    curve = {"t": [0, steps], "dates": [start.isoformat()]}
    axes = Figure().add_subplot()
    Timeline.of("week" if weekly else "day", curve).lay_out(axes, 11)
    assert 2 <= len(axes.get_xticks()) <= 12
