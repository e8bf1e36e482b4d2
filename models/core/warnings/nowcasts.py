"""Warnings about late reports."""

from models.core.warnings import Entry

LATE_REPORTS = Entry(
    "late_reports",
    "info",
    "{name} from {first} on are still being reported. They stand at {stood:,.6g} in all, and were "
    "taken to end at about {final:,.6g}.",
)
TOO_FEW_VERSIONS = Entry(
    "too_few_versions",
    "info",
    "No step of {name} has been seen in two versions, so nothing is known of late reports. The "
    "values were used as they stood.",
)
DELAYS_UNSEEN = Entry(
    "delays_unseen",
    "caution",
    "Reports of {name} were still coming at the longest delay that the history can show. From "
    "how they were tailing off, another {share:.0%} was taken to come later.",
)
DELAY_BEYOND_HISTORY = Entry(
    "max_delay_beyond_history",
    "caution",
    "max_delay is longer than the history of {name}, so the longest delays have never been seen. "
    "They were taken to go on tailing off, and to bring {share:.0%} of each step.",
)
DELAYS_OUTLAST_HISTORY = Entry(
    "delays_unknown",
    "serious",
    "The oldest counts of {name} are still growing fast, so the history is too short to show how "
    "much is yet to be reported. The final counts may be many times higher than any estimate.",
)
DELAYS_MAY_BE_LONGER = Entry(
    "delays_unknown",
    "serious",
    "The reports of {name} are a single version, and its last counts fall far more than the other "
    "regions' delays explain. That may be a real fall, or slower reports. If it is the reports, "
    "the final counts may be many times higher than any estimate.",
)
DELAYS_CHANGING = Entry(
    "delays_changing",
    "caution",
    "Reports of {name} may lately have come much sooner or later than before. Until the new delays "
    "have been seen in full, that is hard to tell from a change in the epidemic, so the intervals "
    "were widened.",
)
REPORTS_OVERDUE = Entry(
    "reports_overdue",
    "caution",
    "The latest versions brought far fewer {name} than were due. The reports were taken to be "
    "held up, so the last steps rest mostly on the trend before them.",
)
REPORTS_STALLED = Entry(
    "reports_stalled",
    "serious",
    "Hardly any {name} have been reported for about {days:.0f} days, though many were due. If the "
    "data are simply older than as_of, set it to their day.",
)
DELAYS_BORROWED = Entry(
    "delays_borrowed",
    "caution",
    "The reports of {name} are a single version, so the other regions' delays were used.",
)
