import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from models.contract.series import Series
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.data.dataset import Dataset
from models.data.filling import fill


def cleaned(**fields):
    notes = Notes()
    (series,) = fill(Dataset.of(Series(**fields), notes)).regions
    return series, {warning.code: warning.message for warning in notes.warnings}


def reported(series):
    return series.observed().counts["cases"]


@pytest.mark.parametrize(
    "fields", [{"cases": [12, 15, -9, 14]}, {"cases": [12, 27, 18, 32], "cumulative": True}]
)
def test_a_correction_is_spread_over_earlier_steps(fields):
    series, warnings = cleaned(start="2021-03-01", **fields)
    assert reported(series) == [8, 10, 0, 14]
    assert series.streams["cases"].spans.sums.tolist() == [8, 10, 14]
    assert "2021-03-03" in warnings["correction_redistributed"]


def test_a_correction_larger_than_all_before_it():
    series, warnings = cleaned(cases=[2, 3, -9, 14])
    assert reported(series) == [0, 0, 0, 14]
    assert "correction_too_large" in warnings


def test_a_correction_is_shared_with_the_starting_level():
    daily = [100] * 20 + [-1900] + [100] * 7
    series, _ = cleaned(cases=(500_000 + np.cumsum(daily)).tolist(), cumulative=True)
    counts = series.streams["cases"]
    assert set(counts.spans.sums) <= {99, 100}
    assert counts.initial_total + counts.spans.sums.sum() == 500_000 + sum(daily)


@pytest.mark.parametrize("typed", [11_000, 110, 0])
def test_one_mistyped_total_leaves_the_history_alone(typed):
    totals = list(range(100, 1600, 100))
    series, warnings = cleaned(cases=[*totals[:10], typed, *totals[11:]], cumulative=True)
    assert series.streams["cases"].spans.sums.tolist() == [100] * 10 + [200] + [100] * 3
    assert "t = 10" in warnings["stray_value"]


@pytest.mark.parametrize(
    ("fields", "known"),
    [
        ({"cases": [580, 760, 990, 1280, 0], "step": "week"}, 4),
        ({"cases": [22, 27, 24, 25, 0, 0, 0]}, 4),
        ({"cases": [100, 210, 330, 0, 0], "cumulative": True}, 3),
        ({"cases": [20, 9, 4, 1, 0, 0, 0]}, 7),
        ({"cases": [50, 55, 52, *[0] * 20]}, 3),
    ],
)
def test_improbable_last_zeros_are_not_yet_reported(fields, known):
    series, warnings = cleaned(**fields)
    assert series.streams["cases"].known == known
    assert bool(warnings) == (known != 7)


@pytest.mark.parametrize(
    ("fields", "warns"),
    [
        ({"cases": [400, 420, 400, 410, 120], "step": "week"}, True),
        ({"cases": [100] * 10 + [30]}, True),
        ({"cases": [6400, 2500, 1000, 400, 160], "step": "week"}, False),
        ({"cases": [100, 100, 100, 100, 100, 100, 30] * 2}, False),
    ],
)
def test_a_last_count_that_may_be_incomplete(fields, warns):
    assert ("last_count_drops" in cleaned(**fields)[1]) == warns


def test_absent_weekdays_without_a_catch_up_stay_missing():
    series, warnings = cleaned(cases=[100, 100, 100, 100, 100, None, None] * 4)
    assert reported(series)[5:7] == [None, None]
    assert '"zero"' in warnings["weekdays_missing"]


def test_totals_that_begin_just_before_a_weekend():
    totals = 50_000 + np.cumsum([100] + [0, 0, 300, 100, 100, 100, 100] * 2)
    spans = cleaned(cases=totals.tolist(), cumulative=True)[0].streams["cases"].spans
    assert set(spans.sums / (spans.stops - spans.starts)) == {100}


def test_a_sharp_peak_with_a_tail_is_real():
    assert not cleaned(cases=[1, 2, 4, 20, 130, 28, 9, 3, 1, 0, 0, 0])[1]


def test_low_weekends_are_measured():
    pattern = [1.2, 1.3, 1.3, 1.2, 1.1, 0.6, 0.3]
    series, warnings = cleaned(cases=[round(1000 * pattern[t % 7] * 1.02**t) for t in range(21)])
    assert series.streams["cases"].weekdays.latest == pytest.approx(pattern, rel=0.03)
    assert "weekday_pattern" in warnings


def test_dates_are_sorted_and_absent_ones_are_missing():
    series, warnings = cleaned(dates=["2021-03-04", "2021-03-02", "2021-03-01"], cases=[4, 2, 1])
    assert reported(series) == [1, 2, None, 4]
    assert "2021-03-03" in warnings["missing_values"]


def test_weeks_are_inferred_from_dates():
    series, _ = cleaned(dates=["2021-03-06", "2021-03-13", "2021-03-27"], cases=[4, 2, 1])
    assert (series.calendar.step, reported(series)) == ("week", [4, 2, None, 1])


def test_missing_values_are_zero_only_on_request():
    assert reported(cleaned(cases=[40, None, 44], gaps="zero")[0]) == [40, 0, 44]
    totals = cleaned(cases=[4, None, 12], cumulative=True, gaps="zero")[0]
    assert reported(totals) == [4, 0, 8]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"cases": [4747, 5823, 6566]}, [None, 1076, 743]),
        ({"cases": [4747, 5823, 6566], "initial_total": 3513}, [1234, 1076, 743]),
        ({"cases": [4747, 5823, 6566], "initial_total": 0}, [4747, 1076, 743]),
        ({"cases": [2, 5, 18]}, [2, 3, 13]),
        ({"cases": [None, None, 5, 18]}, [None, None, None, 13]),
    ],
)
def test_the_first_total(fields, expected):
    assert reported(cleaned(cumulative=True, **fields)[0]) == expected


def test_totals_declared_as_new_counts_are_noticed():
    assert "looks_cumulative" in cleaned(cases=np.cumsum(range(30)).tolist())[1]
    assert not cleaned(cases=[50] * 30)[1]


def test_weekly_batches_in_a_daily_series_become_weekly_sums():
    series, warnings = cleaned(cases=[70, *[0] * 6, 77, *[0] * 6, 84, *[0] * 6, 91, 0, 0, 0])
    spans = series.streams["cases"].spans
    assert (spans.stops.tolist(), spans.sums.tolist()) == ([1, 8, 15, 22], [70, 77, 84, 91])
    assert "reporting_rhythm" in warnings


def test_weekly_batches_with_a_trickle_between_them():
    weeks = [[3, 0, 30, 860], [0, 52, 0, 1, 0, 22, 490], [0, 44, 0, 0, 4, 19, 241], [0, 18, 0]]
    series, warnings = cleaned(cases=[count for week in weeks for count in week])
    assert series.streams["cases"].spans.sums.tolist() == [893, 565, 308]
    assert "reporting_rhythm" in warnings


def test_closed_weekends_are_recognised_in_small_counts():
    assert "reporting_rhythm" in cleaned(cases=[3, 2, 4, 1, 3, 0, 0] * 4)[1]


def test_a_backlog_is_pooled_and_can_be_kept():
    counts = [50, 55, 48, 52, 51, 900, 49, 53]
    series, warnings = cleaned(cases=counts)
    assert series.streams["cases"].spans.sums.tolist() == [1156, 49, 53]
    assert "batch_report" in warnings
    assert cleaned(cases=counts, rhythm="keep")[0].streams["cases"].spans.sums.tolist() == counts


@pytest.mark.parametrize("mean", [0.3, 1, 3, 30])
def test_chance_zeros_are_seldom_taken_for_a_rhythm(mean):
    draws = np.random.default_rng(1).negative_binomial(10, 10 / (10 + mean), (200, 60))
    assert sum(bool(cleaned(cases=row.tolist())[1]) for row in draws) <= 4


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"cases": [12, 15, -9], "corrections": "reject"}, "downward_correction", "t = 2"),
        (
            {"cases": [5, 9, 4, 7, 3, 8, 2], "cumulative": True},
            "not_cumulative",
            "cumulative: false",
        ),
        ({"cases": [1, 2], "dates": ["2021-03-01"] * 2}, "duplicate_date", "2021-03-01"),
        ({"cases": [1, 2], "dates": ["2021-03-01", "2021-03-11"]}, "ambiguous_step", "10 steps"),
        (
            {"cases": [1, 2], "dates": ["2021-03-01", "2021-03-05"], "step": "week"},
            "invalid_dates",
            "2021-03-05",
        ),
        ({"cases": [1, 2], "start": "9999-12-31"}, "invalid_dates", "9999"),
        ({"cases": [1, 2], "deaths": [1]}, "length_mismatch", "deaths has 1"),
        ({"cases": [None, None]}, "missing_counts", "null"),
        ({"cases": [1, 2], "incomplete": 2}, "series_too_short", "2 were given"),
        ({"cases": [5, 9], "cumulative": True, "initial_total": 6}, "impossible_total", "6"),
    ],
)
def test_refusals_name_the_cause(fields, code, words):
    with pytest.raises(AnalysisError) as refusal:
        cleaned(**fields)
    assert refusal.value.code == code
    assert words in refusal.value.detail


COUNTS = st.lists(st.integers(-5, 20) | st.just(0) | st.integers(0, 5000), min_size=1, max_size=60)


@given(COUNTS)
def test_cleaning_keeps_the_total_and_whole_counts(counts):
    assume(np.cumsum(counts).min() >= 0)
    series, _ = cleaned(cases=counts)
    spans = series.streams["cases"].spans
    assert spans.sums.sum() == sum(counts)
    assert (spans.sums >= 0).all()
    assert not (spans.sums % 1).any()
    assert (spans.starts[1:] >= spans.stops[:-1]).all()


@given(COUNTS, st.randoms())
def test_filling_totals_with_gaps_ends_at_the_last_total(counts, random):
    totals = np.cumsum(np.abs(counts)).tolist()
    with_gaps = [None if random.random() < 0.3 else total for total in totals[:-1]] + totals[-1:]
    filled = cleaned(cases=with_gaps, cumulative=True)[0].streams["cases"].filled
    assert filled.totals[-1] == pytest.approx(totals[-1])
    assert (filled.counts >= 0).all()


@pytest.mark.parametrize("correction", [-700_000, -40_000])
def test_a_recount_of_the_whole_epidemic_leaves_recent_counts_alone(correction):
    series, warnings = cleaned(cases=[1200] * 40 + [correction])
    assert series.streams["cases"].spans.sums.tolist() == [1200] * 40
    assert "left as they were" in warnings["correction_too_large"]


@pytest.mark.parametrize("typed", [1000, 10_000])
@pytest.mark.parametrize("wait", [2, 5, 25])
@pytest.mark.parametrize("own", [0, 100], ids=["alone", "with the day's count"])
def test_a_spike_that_is_corrected_days_later_leaves_no_trace(typed, wait, own):
    cases = [100] * 50
    cases[20], cases[20 + wait] = typed, own + 100 - typed
    series, warnings = cleaned(cases=cases)
    stream = series.streams["cases"]
    assert stream.spans.sums.tolist() == [100] * 49
    assert stream.filled.totals[-1] == sum(cases)
    assert warnings.keys() == {"stray_value"}


def test_a_weekly_batch_is_no_spike_for_a_correction_to_undo():
    series, warnings = cleaned(cases=[0, 0, 700, 0, 0, 0, 0] * 6 + [-600])
    assert set(series.streams["cases"].spans.sums) == {600}
    assert "stray_value" not in warnings


def test_a_catch_up_is_no_spike_for_a_correction_to_undo():
    cases = [500] * 20 + [0] * 5 + [3000] + [500] * 20 + [-2800]
    assert "stray_value" not in cleaned(cases=cases)[1]


def test_the_count_over_a_gap_is_no_spike_for_a_correction_to_undo():
    totals = [100 * day - 1000 * (day > 52) for day in range(1, 61)]
    totals[35:45] = [None] * 10
    paces = cleaned(cases=totals, cumulative=True)[0].streams["cases"].spans.paces
    assert paces[35] == pytest.approx(paces[34], rel=0.02)
