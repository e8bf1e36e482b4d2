"""Forecasts, R, severity and backtests of series whose last steps are still being reported."""

import numpy as np
import pytest

from models.contract.series import Series
from models.core.notes import Notes
from models.data.dataset import Dataset
from models.jobs.preparing import completed
from tests.support.core import analyse, warning_codes
from tests.support.late_reports import date, late_reports, late_series

INTERVAL = {"mean": 5, "sd": 2.5}
FROM_LATENESS = {"last_count_drops", "reporting_rhythm", "reports_stop", "zeros_for_good"}


def flat(level=400, days=100, seed=1, **options):
    return late_series(np.full(days, level), np.random.default_rng(seed), **options)


def stream_of(series):
    notes = Notes()
    (region,) = completed(Dataset.of(Series(**series), notes), notes).regions
    return region.streams["cases"], {note.code for note in notes.warnings}


def width(curve, index=-1):
    return curve["upper"][index] - curve["lower"][index]


@pytest.mark.parametrize("model", ["auto", "baseline"])
@pytest.mark.parametrize("step", [1, 7])
def test_a_flat_epidemic_has_a_flat_forecast(model, step):
    series, counts = flat(step=step, mean_delay=6)
    result = analyse("forecast", {"series": series, "model": {"type": model}, "horizon": 4})
    assert result["observed"]["counts"]["cases"][-1] < 0.6 * counts[-1]
    assert result["forecast"]["cases"]["median"] == pytest.approx([400] * 4, rel=0.12)
    assert result["nowcast"]["cases"]["median"][-1] == pytest.approx(400, rel=0.12)
    assert "late_reports" in warning_codes(result)
    assert not warning_codes(result) & FROM_LATENESS


def test_a_flat_epidemic_has_r_near_one_with_wider_intervals_at_the_end():
    series, counts = flat(2000, mean_delay=6)
    late, final = (
        analyse("reproduction", {"series": one, "serial_interval": INTERVAL})
        for one in (series, {"cases": counts.tolist()})
    )
    assert late["derived"]["reproduction_number"]["median"] == pytest.approx(1, abs=0.04)
    assert width(late["reproduction"]) > 1.3 * width(final["reproduction"])
    assert width(late["reproduction"], 30) == pytest.approx(width(final["reproduction"], 30), 0.01)


def test_a_growth_curve_carries_the_doubt_of_the_nowcast():
    series, _ = late_series(20 * np.exp(0.1 * np.arange(35)), np.random.default_rng(2))
    stream, _ = stream_of(series)
    request = {"model": {"type": "exponential"}, "horizon": 3, "fit": {"samples": 300}}
    late, certain = (
        analyse("forecast", request | {"series": one})
        for one in (series, {"cases": stream.filled.counts.tolist()})
    )
    rates = [one["derived"]["growth_rate"] for one in (late, certain)]
    assert rates[0]["estimate"] == pytest.approx(rates[1]["estimate"])
    assert rates[0]["lower"] < min(0.1, rates[1]["lower"]) < 0.1 < rates[0]["upper"]
    for name in ("cases", "cumulative_cases"):
        assert width(late["forecast"][name]) > 1.2 * width(certain["forecast"][name])


def test_a_daily_series_has_its_nowcast_in_the_forecasts_weeks():
    series, counts = flat()
    result = analyse("forecast", {"series": series, "week_ends_on": "saturday", "horizon": 1})
    curve = result["nowcast"]["cases"]
    assert curve["t"][-1] == result["forecast"]["cases"]["t"][0] - 7 == 96
    assert curve["median"][-1] == pytest.approx(counts[90:97].sum(), rel=0.03)


def test_late_deaths_do_not_lower_the_fatality_risk():
    cases, _ = late_reports(np.full(80, 5000), np.random.default_rng(1), 1.0)
    deaths, _ = late_reports(np.full(80, 500), np.random.default_rng(2), 10.0)
    series = {"reports": {"cases": cases, "deaths": deaths}, "as_of": date(79)}
    model = {"type": "delay_corrected", "delay": {"probabilities": [1, 0]}}
    risk = analyse("severity", {"series": series, "model": model})["derived"]["cfr"]
    assert risk["lower"] < 0.1 < risk["upper"] < 0.11


def test_zeros_that_are_merely_late_are_no_outage():
    series, _ = flat(closed=range(93, 100))
    stream, codes = stream_of(series)
    assert not stream.stopped
    assert stream.spans.sums[-7:].mean() == pytest.approx(400, rel=0.15)
    assert codes & {"reports_overdue", *FROM_LATENESS} == {"reports_overdue"}


def test_data_much_older_than_as_of_are_not_made_up():
    series, _ = flat(closed=range(75, 100))
    stream, codes = stream_of(series)
    assert {"reports_stalled", "reports_stop"} <= codes
    assert stream.spans.sums[-5:] == pytest.approx([400] * 5, rel=0.2)


def test_only_steps_with_something_outstanding_have_an_sd():
    stream, _ = stream_of(flat()[0])
    assert not stream.late_sd[:60].any()
    assert 0 < stream.late_sd[-10] < stream.late_sd[-1] < 0.2
    assert not stream_of({"cases": [1, 2, 3]})[0].late_sd.any()


def test_a_single_version_is_used_as_it_stands():
    reports = {"dates": [date(7 * n) for n in range(8)], "reported": [date(53)] * 8}
    stream, codes = stream_of({"reports": {"cases": reports | {"values": [50] * 7 + [40]}}})
    assert stream.spans.sums.tolist() == [50] * 7 + [40]
    assert codes == {"too_few_versions"}


def test_a_backtest_replays_each_origins_own_version():
    series, _ = flat(days=70)
    request = {"models": [{"type": "baseline"}], "horizon": 3, "origins": [date(40), date(66)]}
    early, last = analyse("backtest", request | {"series": series})["forecasts"]
    then = {"series": series | {"as_of": date(40)}, "model": {"type": "baseline"}, "horizon": 3}
    assert (
        early["forecast"]["quantiles"]
        == analyse("forecast", then)["forecast"]["cases"]["quantiles"]
    )
    assert None not in early["observed"]
    assert last["observed"] == [None] * 3  # half reported, and so no truth yet


@pytest.mark.parametrize("step", [1, 7])
def test_a_regional_total_has_the_sum_of_the_nowcasts(step):
    made = [flat(300 * n, 60, n, step=step, mean_delay=6) for n in (1, 2, 4)]
    series = [one | {"name": str(n)} for n, (one, _) in enumerate(made)]
    result = analyse("regional_forecast", {"series": series, "total": "All", "horizon": 1})
    regions, total = result["regions"], result["total"]
    stood = np.sum([one["observed"]["counts"]["cases"] for one in regions], axis=0)
    assert total["observed"]["counts"]["cases"] == stood.tolist()
    curve, parts = total["nowcast"]["cases"], [one["nowcast"]["cases"] for one in regions]
    assert curve["median"][-1] == pytest.approx(sum(one["median"][-1] for one in parts), rel=0.02)
    assert curve["lower"][-1] < sum(counts[-1] for _, counts in made) < curve["upper"][-1]
    widths = np.array([width(one) for one in parts])
    # Each width is sampled apart, with an error of about 3%, and shared errors come near the sum.
    assert 0.9 * np.linalg.norm(widths) < width(curve) < 1.05 * widths.sum()


@pytest.mark.parametrize("fit", [{}, {"method": "mcmc"}], ids=["bootstrap", "mcmc"])
def test_a_compartmental_model_starts_from_the_nowcast(fit):
    series, _ = late_series(20 * np.exp(0.08 * np.arange(40)), np.random.default_rng(2))
    model = {
        "type": "compartments",
        "population": 1e9,
        "compartments": {"I": "seeds"},
        "flows": {"infection": {"to": "I", "rate": "growth * I"}},
        "parameters": {"growth": {"lower": 0.01, "upper": 1}, "seeds": {"lower": 1, "upper": 1000}},
        "observe": {"cases": "infection"},
    }
    request = {"model": model, "horizon": 3, "fit": fit | {"samples": 300}}
    late, certain = (
        analyse("forecast", request | {"series": one})
        for one in (series, {"cases": stream_of(series)[0].filled.counts.tolist()})
    )
    own, narrower = (one["parameters"]["growth"] for one in (late, certain))
    assert own["lower"] < 0.08 < own["upper"]
    assert own["upper"] - own["lower"] > 1.1 * (narrower["upper"] - narrower["lower"])
    true = 20 * np.exp(0.08 * np.arange(40, 43))
    assert late["forecast"]["cases"]["median"] == pytest.approx(true, rel=0.1)
