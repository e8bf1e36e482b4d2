"""Nowcasts of simulated reports, whose final counts are known."""

import numpy as np
import pytest
from scipy import stats

from models.core.errors import AnalysisError
from tests.support.core import analyse, check, warning_codes
from tests.support.late_reports import date, late_reports, late_series

DAYS = 110
FLAT = np.full(DAYS, 300.0)
LAST_TWO = [DAYS - 2, DAYS - 1]


def nowcast(series, **fields):
    result = analyse("nowcast", {"series": series, **fields})
    return result, result["regions"][0]["nowcast"]["cases"]


def versions(table, spacing=7, age=4, **fields):
    """A series from `{version: {step: value}}`."""
    rows = [(step, at, value) for at, steps in table.items() for step, value in steps.items()]
    reports = {
        "dates": [date(spacing * step) for step, _, _ in rows],
        "reported": [date(spacing * at + age) for _, at, _ in rows],
        "values": [value for *_, value in rows],
    }
    return {"reports": {"cases": reports}, **fields}


def published(shares, first=30, last=50, scale=lambda version: 1, level=1000, **fields):
    """Weekly versions of a flat series. The first holds all the weeks before it."""

    def value(step, at):
        return scale(at) * level * (shares[at - step] if at - step < len(shares) else 1)

    table = {at: {step: value(step, at) for step in range(at + 1)} for at in range(first, last + 1)}
    return versions(table, **fields)


@pytest.mark.parametrize(
    ("expected", "options"),
    [
        (FLAT, {}),
        (FLAT / 100, {}),
        (10 * np.exp(0.05 * np.arange(DAYS)), {}),
        (FLAT * np.resize([1.3, 1.2, 1.1, 1.1, 1, 0.8, 0.5], DAYS), {}),
        (FLAT, {"mean_delay": np.linspace(7, 3, DAYS)}),
        (FLAT[:105], {"closed": [day for day in range(200) if day % 7 > 4]}),
        (FLAT, {"closed": LAST_TWO}),
        (FLAT, {"closed": [DAYS - 3, DAYS - 2]}),
    ],
    ids=["flat", "small", "growing", "weekdays", "drift", "weekends", "outage", "catching up"],
)
def test_the_last_week_is_unbiased_and_covered(expected, options):
    rng, found, true, inside = np.random.default_rng(1), 0, 0, []
    for _ in range(8):
        series, counts = late_series(expected, rng, **options)
        _, curve = nowcast(series, max_delay=30, samples=300)
        found, true = found + sum(curve["mean"][-7:]), true + counts[-7:].sum()
        inside += list((curve["lower"][-7:] <= counts[-7:]) & (counts[-7:] <= curve["upper"][-7:]))
    assert found == pytest.approx(true, rel=0.04, abs=2.5 * true**0.5)  # or Poisson noise
    assert np.mean(inside) >= 0.87


def test_a_holiday_on_which_little_is_reported_is_no_decline():
    series, counts = late_series(10 * FLAT, np.random.default_rng(1), closed=LAST_TWO)
    result, curve = nowcast(series | {"holidays": list(map(date, LAST_TWO))}, sum_over=7)
    assert curve["median"][-1] == pytest.approx(counts[-7:].sum(), rel=0.03)
    assert "reports_overdue" in warning_codes(result)


def test_an_outage_in_a_growing_outbreak_is_no_decline():
    closed = [DAYS - 3, *LAST_TWO]
    series, counts = late_series(
        2 * np.exp(0.07 * np.arange(DAYS)), np.random.default_rng(1), closed=closed
    )
    _, curve = nowcast(series, sum_over=7)
    assert curve["median"][-1] == pytest.approx(counts[-7:].sum(), rel=0.12)


@pytest.mark.parametrize("delays", [(7, 3), (3, 7)], ids=["sooner", "later"])
@pytest.mark.parametrize(("step", "since"), [(1, 7), (1, 15), (1, 30), (7, 3), (7, 6)])
def test_a_sudden_change_in_the_delays_is_followed_and_said(delays, step, since):
    """Were it not, the last week would be off by a factor of 1.5 to 2."""
    means, week = np.repeat(delays, [DAYS - since, since]), 7 // step
    series, counts = late_series(10 * FLAT, np.random.default_rng(1), step, mean_delay=means)
    result, curve = nowcast(series, sum_over=week)
    assert curve["median"][-1] == pytest.approx(counts[-week:].sum(), rel=0.2)
    assert curve["lower"][-1] < counts[-week:].sum() < curve["upper"][-1]
    assert warning_codes(result) == {"delays_changing"}


@pytest.mark.parametrize("delays", [(7, 3), (3, 7)], ids=["sooner", "later"])
def test_the_delay_after_a_sudden_change_is_the_new_one(delays):
    means = np.repeat(delays, [DAYS - 10, 10])
    series, _ = late_series(10 * FLAT, np.random.default_rng(1), mean_delay=means)
    delay = nowcast(series, max_delay=30)[0]["regions"][0]["delay"]
    true = stats.nbinom.cdf([3, 7, 14], 2, 2 / (2 + delays[1]))
    assert np.take(delay["cumulative"], [3, 7, 14]) == pytest.approx(true, abs=0.08)


@pytest.mark.parametrize("since", [1, 2, 3])
@pytest.mark.parametrize(
    ("delays", "factor"),
    [((7, 3), 1), ((3, 7), 1), ((4, 4), 2.5), ((4, 4), 0.4)],
    ids=["sooner", "later", "leap", "drop"],
)
def test_days_that_cannot_yet_tell_new_delays_from_a_leap_cover_both(delays, factor, since):
    lengths = [DAYS - since, since]
    expected, means = np.repeat([3000, 3000 * factor], lengths), np.repeat(delays, lengths)
    series, counts = late_series(expected, np.random.default_rng(1), mean_delay=means)
    _, curve = nowcast(series)
    assert curve["lower"][-1] < counts[-1] < curve["upper"][-1]


@pytest.mark.parametrize(("step", "since"), [(1, 10), (7, 2)])
def test_a_surge_is_not_taken_for_faster_reports(step, since):
    surge, week = np.r_[np.ones(DAYS - since), np.geomspace(1, 2.5, since + 1)[1:]], 7 // step
    series, counts = late_series(10 * FLAT * surge, np.random.default_rng(1), step)
    result, curve = nowcast(series, sum_over=week)
    assert curve["median"][-1] == pytest.approx(counts[-week:].sum(), rel=0.1)
    assert "delays_changing" not in warning_codes(result)


KNOWN_LIMIT = pytest.mark.xfail(
    reason="the change rests on some twenty reports; see Limits in docs/nowcasts.md",
    raises=AssertionError,
    strict=True,
)


@pytest.mark.parametrize(
    ("step", "since", "what"),
    [
        (1, 7, "level"),
        (7, 3, "level"),
        (1, 7, "delays"),
        pytest.param(7, 3, "delays", marks=KNOWN_LIMIT),
    ],
)
def test_small_counts_are_covered_after_a_change_that_they_barely_show(step, since, what):
    rng, lengths, inside = np.random.default_rng(2), [70 - since, since], []
    for factor in (2.3, 1 / 2.3) * 15:
        changed, same = np.repeat([1, factor], lengths), np.ones(70)
        level, delay = (changed, same) if what == "level" else (same, changed)
        series, counts = late_series(15 * level, rng, step, mean_delay=4.5 * step**0.5 * delay)
        _, curve = nowcast(series, sum_over=2, max_delay=30 * step, samples=300)
        inside.append(curve["lower"][-1] <= counts[-2:].sum() <= curve["upper"][-1])
    assert np.mean(inside) >= 0.85


@pytest.mark.parametrize("since", [2, 3, 5])
def test_weeks_that_begin_to_be_revised_are_covered_and_said(since):
    final = np.rint(1000 * np.exp(np.random.default_rng(1).normal(0, 0.15, 51)))
    table = weekly_table(lambda step, at: final[step] * (0.6 if step == at > 50 - since else 1))
    result, curve = nowcast(versions(table))
    assert curve["lower"][-1] <= final[-1] <= curve["upper"][-1]
    followed = curve["median"][-1] == pytest.approx(final[-1], rel=0.05)
    assert followed or "delays_changing" in warning_codes(result)


def test_the_delay_is_the_one_simulated():
    result, curve = nowcast(late_series(10 * FLAT, np.random.default_rng(1))[0], max_delay=30)
    delay, days = result["regions"][0]["delay"], np.arange(31)
    assert delay["days"] == days.tolist()
    assert delay["probabilities"] == pytest.approx((days + 1) / 9 * (2 / 3) ** days, abs=0.004)
    assert delay["median_days"] == 3
    assert curve["t"] == list(range(DAYS - 30, DAYS))


def test_reports_after_as_of_change_nothing():
    series, _ = late_series(FLAT, np.random.default_rng(1))
    reports = series["reports"]["cases"]
    pairs = zip(reports["reported"], reports["added"], strict=True)
    added = [-999 if reported > series["as_of"] else count for reported, count in pairs]
    assert added != reports["added"]
    changed = series | {"reports": {"cases": reports | {"added": added}}}
    for kind, fields in [
        ("nowcast", {}),
        ("forecast", {}),
        ("reproduction", {"serial_interval": {"mean": 5, "sd": 2}}),
    ]:
        assert analyse(kind, {"series": changed, **fields}) == analyse(
            kind, {"series": series, **fields}
        )


@pytest.mark.parametrize("shares", [[0.6, 0.9], [1.2, 1.05], [1.0]], ids=["up", "down", "never"])
def test_revisions_either_way_after_a_first_version_with_all_history(shares):
    _, curve = nowcast(published(shares), max_delay=28)
    assert curve["median"] == pytest.approx([1000] * 4, rel=0.01)


def test_a_wholesale_rescaling_is_no_late_report():
    _, curve = nowcast(published([0.8], scale=lambda version: 1 + (version >= 48)), max_delay=28)
    assert curve["median"] == pytest.approx([2000] * 4, rel=0.01)
    assert curve["upper"][-1] < 2200


def weekly_table(value, first=20, last=50):
    return {at: {step: value(step, at) for step in range(at + 1)} for at in range(first, last + 1)}


def test_zeros_that_were_filled_in_at_once_are_no_late_reports():
    table = weekly_table(lambda step, at: (at >= 46) * (900 if step == at else 1000))
    _, curve = nowcast([versions(table), published([0.9], first=20)], max_delay=84)
    assert curve["median"][-3:] == pytest.approx([1000] * 3, rel=0.02)
    assert max(curve["upper"]) < 1150


def test_one_freak_revision_is_not_learnt_as_a_delay():
    table = weekly_table(lambda step, at: 100 if step == at == 47 else 1000)
    assert nowcast(versions(table), max_delay=28)[1]["median"] == pytest.approx([1000] * 4, abs=5)


@pytest.mark.parametrize("today", [22, 25, 28])
def test_early_weeks_that_were_filled_in_late_do_not_multiply_the_later_ones(today):
    def value(step, at):
        filled_late = step % 3 == 0 and step < 14 and at < min(step + 7, 15)
        return 8 if filled_late else 90 if step == at else 100

    _, curve = nowcast(versions(weekly_table(value, first=1, last=today)), max_delay=140)
    assert curve["median"][-3:] == pytest.approx([100] * 3, rel=0.1)


def test_a_short_history_that_was_once_restated_has_no_more_to_come():
    table = weekly_table(lambda step, at: 700 if at < 8 else 1000, first=1, last=10)
    _, curve = nowcast(versions(table), max_delay=84)
    assert curve["median"][-4:] == pytest.approx([1000] * 4, abs=5)


def test_a_short_history_whose_longest_lag_added_nothing_has_a_sane_interval():
    _, curve = nowcast(published([0.1, 0.3, 0.5, 0.7, 0.85, 1], first=0, last=6))
    assert max(curve["upper"]) < 10_000


def test_a_week_that_comes_complete_for_once_has_a_sane_interval():
    series = published([0.1, 0.3, 0.6], first=46, level=10_000)
    series["reports"]["cases"]["values"][-1] = 10_000
    _, curve = nowcast(series)
    assert curve["lower"][-1] <= 10_000 <= curve["upper"][-1] < 200_000


def test_a_publishers_error_in_the_first_version_is_not_learnt():
    table = weekly_table(lambda step, at: 6000 if step == at == 20 else 1000, last=21)
    assert nowcast(versions(table))[1]["median"][-1] == pytest.approx(1000, abs=5)


@pytest.mark.parametrize(("last", "final"), [(1000, 1000), (600, 1000)], ids=["whole", "short"])
def test_a_week_is_completed_only_if_it_looks_like_the_short_ones_before_it(last, final):
    first = {step: 600 if step % 3 == 0 else 1000 for step in range(50)} | {50: last}
    table = weekly_table(lambda step, at: first[step] if step == at else 1000)
    assert nowcast(versions(table))[1]["median"][-1] == pytest.approx(final, rel=0.02)


def test_a_region_that_is_never_revised_stays_as_it_stands_beside_late_ones():
    result, curve = nowcast([published([1.0]), *[published([0.6, 0.9])] * 4], max_delay=28)
    assert curve["median"] == pytest.approx([1000] * 4, rel=0.005)
    assert curve["upper"][-1] - curve["lower"][-1] < 40
    assert result["regions"][1]["nowcast"]["cases"]["median"][-1] == pytest.approx(1000, rel=0.02)


def daily_versions(shares, count, level=1000, days=40):
    def value(lag):
        return level * shares[min(lag, len(shares) - 1)]

    versions_of = range(days - count, days)
    table = {at: {step: value(at - step) for step in range(at + 1)} for at in versions_of}
    return versions(table, spacing=1, age=0)


SLOW = [0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 1]


@pytest.mark.parametrize("count", [2, 3, 6, 20])
@pytest.mark.parametrize(("own", "others"), [([0.95, 1], SLOW), (SLOW, [0.95, 1])])
@pytest.mark.parametrize("level", [100, 100_000])
def test_a_regions_own_delays_overrule_those_of_larger_unlike_regions(count, own, others, level):
    regions = [daily_versions(own, count, level), *[daily_versions(others, count, 10_000)] * 5]
    _, curve = nowcast(regions, samples=300)
    assert curve["median"][-6:] == pytest.approx([level] * 6, rel=0.2)
    assert curve["lower"][-1] <= level <= curve["upper"][-1] < 6 * level


@pytest.mark.parametrize(("weeks", "max_delay"), [(6, 35), (10, None), (18, None)])
def test_a_prompt_region_owes_nothing_because_the_others_are_slow(weeks, max_delay):
    rng, course = np.random.default_rng(weeks), 20_000 * np.exp(-0.1 * np.arange(weeks))
    made = [late_series(course, rng, 7, mean_delay=one, longest=98) for one in (0.7, 20, 30, 40)]
    result = nowcast([series for series, _ in made], samples=300, max_delay=max_delay)[0]
    assert result["regions"][0]["nowcast"]["cases"]["median"][-3:] == pytest.approx(
        made[0][1][-3:], rel=0.05
    )
    assert "reports_overdue" not in warning_codes(result)


def test_the_default_delay_waits_for_a_small_slow_region():
    _, curve = nowcast([daily_versions(SLOW, 20, 20), *[daily_versions([1], 20, 10_000)] * 11])
    assert curve["median"][-6:] == pytest.approx([20] * 6, rel=0.15)


def test_a_region_with_one_version_among_unlike_ones_may_be_like_any():
    others = [daily_versions([0.2, 0.5, 0.8, 1], 20), daily_versions([0.95, 1], 20)]
    for shares in ([0.2, 0.5, 0.8, 1], [0.95, 1]):
        _, curve = nowcast([daily_versions(shares, 1), *others])
        assert curve["lower"][-1] <= 1000 <= curve["upper"][-1]
        assert curve["median"][-1] == pytest.approx(1000, rel=0.3)


def test_a_history_shorter_than_the_delays_keeps_its_median_and_admits_its_doubt():
    series, counts = late_series(np.full(6, 1000), np.random.default_rng(1), mean_delay=4)
    _, curve = nowcast(series)
    assert curve["median"] == pytest.approx(counts, rel=0.4)
    assert ((curve["lower"] <= counts) & (counts <= curve["upper"])).all()


def refusal_of(series, **fields):
    with pytest.raises(AnalysisError) as refusal:
        nowcast(series, **fields)
    return refusal.value.code, refusal.value.pointer


def serious_codes(result):
    return {one["code"] for one in result["warnings"] if one["severity"] == "serious"}


@pytest.mark.parametrize("days", [2, 3, 4, 5])
def test_a_history_whose_oldest_counts_still_grow_fast_is_refused(days):
    """Its reports are the same for 1,000 cases a day, and for 50,000 that come later still."""
    series = daily_versions(SLOW, days, days=days)
    for fields in ({}, {"max_delay": 30}):
        assert refusal_of(series, **fields) == ("delays_unknown", "/series/reports/cases")
    _, curve = nowcast(series, max_delay=days - 1)
    assert curve["lower"][-1] < 1000 * SLOW[days - 1] < curve["upper"][-1]


@pytest.mark.parametrize("days", [18, 25, 32])
def test_weeks_of_reports_that_have_not_yet_peaked_are_refused(days):
    """A decaying law that is fitted to them has next to no tail."""
    series = daily_versions(stats.poisson.cdf(np.arange(days), 30).round(6), days, 10**6, days)
    assert refusal_of(series)[0] == "delays_unknown"


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(
    "entries", [[(17, 1)], [(15, 1)], [(0, 1), (17, -1)]], ids=["today", "lately", "withdrawn"]
)
def test_one_early_case_that_is_changed_late_does_not_multiply_an_outbreak(step, entries):
    course = np.r_[np.zeros(5), FLAT[:13]]
    series, counts = late_series(course, np.random.default_rng(1), step, mean_delay=1.5 * step)
    for reported, added in entries:
        for name, value in {"dates": date(0), "reported": date(step * reported)}.items():
            series["reports"]["cases"][name].append(value)
        series["reports"]["cases"]["added"].append(added)
    _, curve = nowcast(series, sum_over=7)
    assert curve["median"][-1] == pytest.approx(counts[-7:].sum(), rel=0.1)


def test_a_forecast_from_such_a_history_has_a_serious_warning():
    series, _ = late_series(np.full(10, 1000), np.random.default_rng(1), mean_delay=40, longest=200)
    assert "delays_unknown" in serious_codes(analyse("forecast", {"series": series}))


@pytest.mark.parametrize(("count", "days"), [(1, 40), (4, 4)], ids=["one version", "few steps"])
def test_a_new_region_takes_the_others_delays_unless_its_reports_look_slower(count, days):
    new = daily_versions(SLOW, count, days=days)
    _, curve = nowcast([new, daily_versions(SLOW, 20)])
    assert curve["median"][-4:] == pytest.approx([1000] * 4, rel=0.3)
    regions = [daily_versions([0.9, 1], 20), new]
    assert refusal_of(regions) == ("delays_unknown", "/series/1/reports/cases")


def test_a_regional_forecast_warns_of_the_region_whose_delays_are_unknown():
    prompt, new = daily_versions([0.9, 1], 20), daily_versions(SLOW, 1)
    series = [prompt | {"name": "Old"}, new | {"name": "New"}]
    regions = analyse("regional_forecast", {"series": series, "horizon": 1})["regions"]
    assert ["delays_unknown" in serious_codes(one) for one in regions] == [False, True]


def test_a_slight_fall_in_a_region_with_one_version_may_be_late_reports():
    _, curve = nowcast([daily_versions([0.6, 1], 1), daily_versions([0.98, 1], 20)])
    assert curve["lower"][-1] < 650 < 1000 < curve["upper"][-1]


def test_a_skipped_version_is_passed_over():
    series = published([0.6, 0.9])
    reports = series["reports"]["cases"]
    kept = [day not in (date(7 * 47 + 4), date(7 * 44 + 4)) for day in reports["reported"]]
    series["reports"]["cases"] = {
        name: np.array(one)[kept].tolist() for name, one in reports.items()
    }
    assert nowcast(series, max_delay=28)[1]["median"] == pytest.approx([1000] * 4, rel=0.01)


def test_a_percent_stays_in_range():
    _, curve = nowcast(published([0.75], level=99.5, units={"cases": "percent"}))
    assert curve["median"][-1] == pytest.approx(99.5, rel=0.02)
    assert curve["upper"][-1] <= 100


def test_totals_are_nowcast_as_new_counts():
    table = {at: {t: 100 * (t + 1) - 40 * (t == at) for t in range(at + 1)} for at in range(10, 30)}
    assert nowcast(versions(table, cumulative=True))[1]["median"][-1] == pytest.approx(100, abs=2)


def test_months():
    months = [f"{2020 + n // 12}-{n % 12 + 1:02}" for n in range(30)]
    rows = [(n, lag, count) for n in range(30) for lag, count in enumerate((200, 200, 100))]
    rows = [row for row in rows if row[0] + row[1] < 30]
    reports = {
        "dates": [f"{months[n]}-01" for n, _, _ in rows],
        "reported": [f"{months[n + lag]}-20" for n, lag, _ in rows],
        "added": [count for *_, count in rows],
    }
    series = {"reports": {"cases": reports}, "step": "month", "as_of": "2022-06-30"}
    _, curve = nowcast(series)
    assert curve["dates"] == ["2022-05-31", "2022-06-30"]
    assert curve["median"] == pytest.approx([500, 500], rel=0.03)


def test_a_region_with_one_version_borrows_the_others_delays():
    regions = [published([0.5], first=50, name="New"), published([0.5], name="Old")]
    result, curve = nowcast(regions)
    assert [region["name"] for region in result["regions"]] == ["New", "Old"]
    assert curve["median"][-1] == pytest.approx(1000, rel=0.03)
    assert "delays_borrowed" in warning_codes(result)


def test_a_max_delay_beyond_the_history_is_extrapolated_and_said():
    series, counts = late_series(np.full(10, 1000), np.random.default_rng(1))
    result, curve = nowcast(series, max_delay=60, sum_over=10)
    assert "max_delay_beyond_history" in warning_codes(result)
    assert curve["median"] == pytest.approx([counts.sum()], rel=0.06)


SWAPPED = late_reports(FLAT[:9], np.random.default_rng(1))[0]
SWAPPED |= {"dates": SWAPPED["reported"], "reported": SWAPPED["dates"]}


@pytest.mark.parametrize(
    ("series", "fields", "code", "pointer"),
    [
        (published([0.5], first=50), {}, "too_few_versions", "/series/reports/cases"),
        ({"cases": [1, 2, 3]}, {}, "missing_reports", "/series/reports"),
        (
            [published([0.5]), {"reports": {"cases": SWAPPED}}],
            {},
            "report_before_event",
            "/series/1/reports/cases/reported",
        ),
        (
            published([0.5], units={"cases": "level"}),
            {"sum_over": 2},
            "conflicting_options",
            "/sum_over",
        ),
        (published([0.5]), {"sum_over": 60}, "series_too_short", "/sum_over"),
    ],
)
def test_refusals(series, fields, code, pointer):
    with pytest.raises(AnalysisError) as refusal:
        check("nowcast", {"series": series, **fields})
    assert (refusal.value.code, refusal.value.pointer) == (code, pointer)
