"""Warnings about cleaning a series."""

from models.core.warnings import Entry

WEEKDAYS_MISSING = Entry(
    "weekdays_missing",
    "caution",
    "{name} are absent on the same weekdays every week. Weeks and totals include estimates for "
    'those days. If nothing is counted on them, set gaps to "zero".',
)
DATES_SORTED = Entry("dates_sorted", "info", "The dates were out of order and have been sorted.")
INCOMPLETE_LEFT_OUT = Entry(
    "incomplete_left_out", "info", "Counts from {first} on are marked incomplete and were left out."
)
MISSING_VALUES = Entry("missing_values", "info", "{name} are missing at {where}; they {treatment}.")
STRAY_TOTAL = Entry(
    "stray_value",
    "caution",
    "{name} at {where} are undone by the next report, as a mistyped total is. Only the sum of "
    "the two steps was used.",
)
SPIKE_TAKEN_BACK = Entry(
    "stray_value",
    "caution",
    "{name} at {where} are undone by the correction at {when}, as a mistyped count is. That "
    "correction was taken from them alone.",
)
CORRECTION_REDISTRIBUTED = Entry(
    "correction_redistributed",
    "caution",
    "{name} are corrected downwards at {where}. Each correction was taken from the earlier "
    "counts, in proportion. Check that the series is rightly marked as cumulative or not.",
)
CORRECTION_TOO_LARGE = Entry(
    "correction_too_large",
    "serious",
    "The correction to {name} at {where} is too large for the counts before it. Those were "
    "{treatment}, so the total is higher than reported.",
)
NEGATIVE_FILL = Entry(
    "negative_fill",
    "caution",
    'The spline puts {name} below zero at {where}; zero was used there. gaps: "pchip" never '
    "goes below zero.",
)
GAPS_FILLED = Entry(
    "gaps_filled",
    "info",
    "Where every step is needed, as in running totals, {name} at {where} were interpolated, "
    "keeping any known total.",
)
MISSED_REPORT = Entry(
    "missed_report",
    "caution",
    "{name} are zero at {where}, between ordinary reports. That was read as missing. Set rhythm "
    'to "keep" if it is a true zero.',
)
ZEROS_POOLED = Entry(
    "reporting_rhythm",
    "info",
    "{name} seem to be reported in batches or not at weekends: the zeros at {where} (latest "
    "first) were pooled with the next report, or left out where none has come yet. Set rhythm "
    'to "keep" if they are true zeros.',
)
BATCH_REPORT = Entry(
    "batch_report",
    "caution",
    "{name} at {where} are far above the steps on both sides, and were pooled with the steps "
    'before as a backlog. Set rhythm to "keep" if the spikes are real.',
)
WEEKLY_BATCHES = Entry(
    "reporting_rhythm",
    "info",
    "{name} come mostly in weekly batches, latest at {where}. Each was pooled with the days "
    'before it, and days awaiting theirs were left out. Set rhythm to "keep" to take every day '
    "at face value.",
)
LAST_COUNT_JUMPS = Entry(
    "last_count_jumps",
    "caution",
    "{name} jump at {last}, the last report. It was kept; if it is a backlog, leave it out with "
    "incomplete: 1.",
)
LAST_COUNT_DROPS = Entry(
    "last_count_drops",
    "caution",
    "{name} drop sharply at {last}, the last report. It was kept; if it is still being "
    "reported, leave it out with incomplete: 1.",
)
BLANK_TOTAL = Entry(
    "stray_value",
    "caution",
    "The total of {name} drops to 0 at {where}, which was read as missing.",
)
STARTING_LEVEL = Entry(
    "starting_level",
    "info",
    "The first total of {name}, {total:.15g} at {first}, is taken as the level already reached, "
    "and that step's own count as unknown. For cases, initial_total overrides this.",
)
LOOKS_CUMULATIVE = Entry(
    "looks_cumulative",
    "serious",
    "{name} never fall in {steps} steps, so they look like running totals, but were read as new "
    "counts. If they are totals, set cumulative: true.",
)
WEEKDAY_PATTERN = Entry(
    "weekday_pattern",
    "info",
    "{name} follow a weekly pattern, from {lowest:.0%} to {highest:.0%} of the average. That is "
    "taken for reporting, not transmission; compare whole weeks.",
)
CLOSED_WEEKDAYS = Entry(
    "closed_weekdays",
    "info",
    "{name} are absent on the same weekdays every week ({where}), and the next report is large "
    'enough to hold them, so those days were read as closed. Set gaps to "missing" if their '
    "counts are unknown.",
)
HIDDEN_COUNTS_FILLED = Entry(
    "hidden_counts_filled",
    "info",
    "A correction, a holiday or a missing report hides the {name} at {where}. Where steps are "
    "compared, as for R, they were interpolated.",
)
REPORTS_ACCUMULATE = Entry(
    "reports_accumulate",
    "caution",
    "{name} follow another schedule at {where}: each of those reports is large enough to hold "
    'all the steps since the one before, and was read so. Set gaps to "missing" if each holds '
    "only its own step.",
)
ZEROS_LEFT_OUT = Entry(
    "zeros_left_out",
    "caution",
    "{name} are small but never zero, so the absent dates ({where}) were read as steps without "
    'any. Set gaps to "missing" if their counts are unknown.',
)
REPORTS_STOP = Entry(
    "reports_stop",
    "serious",
    "{name} end abruptly after {last}, so reporting seems to have stopped. The steps since were "
    "read as missing: today's R and growth are unknown, and other results rest on the steps "
    'before. Set rhythm to "keep" if there really were none.',
)
REPORTS_PAUSE = Entry(
    "reports_pause",
    "caution",
    "{name} are zero from {first} to {last}, between busy steps, so reporting seems to have "
    'paused. Those steps were {treatment}. Set rhythm to "keep" if they are true zeros.',
)
TOTAL_RESTARTS = Entry(
    "total_restarts",
    "caution",
    "The total of {name} starts again from zero at {where}. New counts carry on across the "
    "restart, and so do the totals in this result.",
)
NO_DATA_CODE = Entry(
    "no_data_code",
    "caution",
    "{name} hold {value:.15g} at {where}, which looks like a code for no data, and was read as "
    "missing.",
)
VALUES_HIDDEN = Entry(
    "values_hidden",
    "info",
    "{name} are only known to lie below a limit at {where} (latest first). Each was given its "
    "expected value below that limit, from the trend around it.",
)
ROLLING_WINDOWS = Entry(
    "rolling_windows",
    "info",
    "Each value of {name} covers {window} {step}s. Windows that overlap repeat the same events, "
    "so one in {window} was used, back from the last. The values shown for single {step}s are "
    "shared out from those.",
)
HOLIDAYS_LEFT_OUT = Entry(
    "holidays_left_out",
    "caution",
    "{name} dip around holidays at {where} (latest first). Those steps were left out, so that "
    "the dip is not read as a decline. Forecasts are of ordinary reporting.",
)
YEAR_END_DIP = Entry(
    "year_end_dip",
    "caution",
    "{name} dip at the turn of the year, at {where}. That was taken at face value, and lowers R "
    "and the forecast. If it is due to the holidays, give holidays, such as a country's code.",
)
STREAM_LEFT_OUT = Entry("stream_left_out", "caution", "{name} was left out. {reason}")
DAYS_RECONSTRUCTED = Entry(
    "days_reconstructed",
    "info",
    "Delays are in days, so each {step}'s count was spread over its days along a smooth curve "
    "that keeps the {step}ly sums.",
)
ZEROS_FOR_GOOD = Entry(
    "reports_stop",
    "serious",
    "{name} drop to zero for good after {last}. That was taken at face value; if reporting "
    "stopped, leave the zeros out.",
)
NULLS_MAY_ACCUMULATE = Entry(
    "gaps_unsettled",
    "serious",
    "{name} are null at {where} and were read as missing, as null means. If each report covers the "
    'steps since the one before, every result is too high: set gaps to "accumulate".',
)
