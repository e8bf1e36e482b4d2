"""Warnings about forecasts, ensembles and backtests."""

from models.core.warnings import Entry

FORECAST_CAPPED = Entry(
    "forecast_capped",
    "serious",
    "{share:.1%} of the trajectories pass {ceiling:.3g} a step and were held there. Such growth "
    "cannot go on; use a shorter horizon or another model.",
)
LAST_REPORTS_MISSED = Entry(
    "latest_counts_missed",
    "serious",
    "The last {reports} reports have {seen:.0f} {name}, and the fit {fitted:.0f}. Unless they "
    "are a blip, the growth rate, R and the forecast are too {side}.",
)
MAY_NOT_DOUBLE = Entry(
    "may_not_double",
    "info",
    "New counts are flat or falling in {share:.1%} of the samples. A doubling or halving time "
    "is null where it is unbounded.",
)
FORECAST_FAILED = Entry(
    "forecast_failed",
    "caution",
    "{name} made no forecast from {failed} of {origins} origins, so its scores cover fewer "
    "targets. The first reason: {reason}",
)
BACKTEST_CAPPED = Entry(
    "forecast_capped",
    "serious",
    "{name} ran away from {origins} origins, and was scored as held at its ceiling.",
)
TARGETS_NOT_SCORED = Entry(
    "targets_not_scored",
    "info",
    "{unknown} of {targets} targets were not scored: their counts are missing, negative, "
    "incomplete or past the end of the series.",
)
NO_RELATIVE_SCORE = Entry(
    "no_relative_score",
    "info",
    "Relative scores are null at horizons where the baseline has no score, or no error.",
)
MEMBER_FAILED = Entry("member_failed", "caution", "{name} was left out. {reason}")
AICC_NOT_COMPARABLE = Entry(
    "aicc_not_comparable",
    "caution",
    "The members were fitted to different numbers of observations, so their AICc values are not "
    'on one scale. weights: "wis" compares any models.',
)
NO_RECENT_CASES = Entry(
    "no_recent_cases",
    "info",
    "The latest reports of {name} are all zero, so the growth rate is null. The forecast allows "
    "for stray cases, and foresees a wave only from earlier years, other streams or regions.",
)
TREND_MAY_HAVE_TURNED = Entry(
    "trend_may_have_turned",
    "caution",
    "The latest counts {direction}, but the forecast follows the longer trend the other way. If "
    "the turn is real, its median is too {side}.",
)
FIT_NOT_USED = Entry(
    "fit_not_used",
    "info",
    "auto has its own way of fitting, and learns its errors from the series; fit.method and "
    "fit.errors did not change its forecast.",
)
FEW_OBSERVATIONS = Entry(
    "few_observations",
    "caution",
    "With {reports} reports, the forecast's spread rests mostly on how other epidemics have "
    "behaved.",
)
BACKLOG_EXPECTED = Entry(
    "backlog_expected",
    "caution",
    "The last {steps} of the counts seem not to have been reported yet. {treatment} them to the "
    'next report. If they will never come, send null; if they are right, set rhythm to "keep".',
)
SILENCE_MAY_LAST = Entry(
    "silence_may_last",
    "caution",
    "The zeros that end the series may go on, so the lowest {share:.0%} of the trajectories stay "
    "at zero. For a forecast of the epidemic alone, send null in their place.",
)
NO_REPRODUCTION = Entry(
    "no_reproduction", "info", 'baseline has no trend, and so no R. Use "auto" for one.'
)
PERIOD_PARTLY_OBSERVED = Entry(
    "week_partly_observed",
    "info",
    "The first forecast {step} is a whole {step}: {days} of its days are already observed, and "
    "the rest are forecast.",
)
LONG_HORIZON = Entry(
    "long_horizon",
    "caution",
    "auto cannot foresee a new wave more than {days} days ahead, or more than a year ahead in a "
    "series with earlier years. Beyond that, its intervals were not checked.",
)
REGIONS_FAILED = Entry(
    "regions_failed", "caution", "No forecast could be made for {names}. Each one's error says why."
)
REGIONS_IN_DOUBT = Entry(
    "regions_in_doubt",
    "serious",
    "There are serious warnings for {names}. Read them before acting on those regions, "
    "or on a total.",
)
