import io

from rich.console import Console

from service.cli.summary import show
from tests.service.results import IRAN, forecast

READ_AS = dict.fromkeys(("cases_column", "cumulative", "date_column", "date_order", "calendar"))


def summary(result):
    text = io.StringIO()
    parsed = {"read_as": READ_AS | {"step": "day"}, "warnings": []}
    show(parsed, result, Console(file=text, width=200))
    return " ".join(text.getvalue().split())


def estimate(middle, lower, upper):
    return {"estimate": middle, "lower": lower, "upper": upper}


def test_steps_left_out_are_not_counted_as_data():
    result = forecast(series=IRAN | {"incomplete": 3})
    assert "9 days of cases, 2020-02-19 to 2020-02-27" in summary(result)


def test_only_weeks_that_were_summed_here_are_said_to_end_on_their_date():
    assert "Week ending" in summary(forecast(report_step="week"))
    assert "Week New cases" in summary(forecast(series=IRAN | {"step": "week"}))


def test_a_direction_in_doubt_is_not_stated_as_fact():
    result = forecast()
    result["derived"] = {
        "reproduction_number": estimate(1.07, 0.9996, 1.13),
        "halving_time": estimate(241, 11.2, None),
        "doubling_time": estimate(3, 2, 4),
    }
    text = summary(result)
    assert "1.07 1.00 to 1.13" in text
    assert "Halving time, days, if falling 241 11.2 or more" in text
    assert "Doubling time, days 3 2 to 4" in text
