import pytest

SERIES = {"start": "2024-01-01", "cases": [round(20 * 1.06**day) for day in range(45)]}


def test_a_series_alone_is_enough(client):
    result = client.result("/v1/forecasts", {"series": SERIES})
    forecast = result["forecast"]["cases"]
    assert (result["model"], forecast["dates"][0]) == ("auto", "2024-02-15")
    assert forecast["lower"][6] < 20 * 1.06**51 < forecast["upper"][6]
    assert result["derived"]["doubling_time"]["estimate"] == pytest.approx(11.9, rel=0.05)


def test_a_backtest_shows_which_model_to_trust(client):
    models = [{"type": "exponential"}, {"type": "auto"}, {"type": "baseline"}]
    body = {"series": SERIES, "models": models, "horizon": 7, "origins": 3, "fit": {"samples": 99}}
    result = client.result("/v1/backtests", body)
    assert (len(result["scores"]), len(result["forecasts"])) == (21, 9)
    exact, default, reference = (row["relative_wis"] for row in result["summary"])
    assert exact < default < reference == 1


def test_the_catalogue_lists_them(client):
    text = client.get("/v1/models").text
    assert all(f'"{name}"' in text for name in ("auto", "baseline", "ensemble"))


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"horizon": 60}, "series_too_short"),
        ({"origins": 25, "models": [{"type": "ensemble", "weights": "wis"}] * 9}, "too_much_work"),
    ],
)
def test_a_backtest_is_refused_before_it_is_queued(client, options, code):
    assert client.refusal("/v1/backtests", {"series": SERIES} | options)["code"] == code


def test_a_bad_origin_is_pointed_at(client):
    problem = client.refusal("/v1/backtests", {"series": SERIES, "origins": ["03/04/2024"]})
    assert [error["pointer"] for error in problem["errors"]] == ["/origins/0"]
