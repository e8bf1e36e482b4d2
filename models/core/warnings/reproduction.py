"""Warnings about R and doubling times."""

from models.core.warnings import Entry

R_EARLY_MASKED = Entry(
    "r_early_masked",
    "info",
    "R is null for the curve's first steps ({steps}), while the serial interval reaches back "
    "before the series. mask_uninformative: false gives the raw values.",
)
R_NO_CASES = Entry(
    "r_no_cases", "info", "R is null where there are no recent cases to estimate it from."
)
IMPORTED_NOT_USED = Entry(
    "imported_not_used", "info", "doubling_time counts imported cases with the rest."
)
BARELY_DOUBLES = Entry(
    "barely_doubles",
    "caution",
    "{share:.0%} of the simulated series never double and were left out, so the doubling time "
    "is on the short side. Send a longer series.",
)
NEVER_DOUBLES = Entry("never_doubles", "info", "The total of {name} never doubles. {instead}")
NOT_GROWING = Entry(
    "not_growing",
    "info",
    "The total doubles, but new {name} show no clear rise, so the doubling time is null. "
    "{instead} mask_uninformative: false gives the total's values.",
)
GROWTH_OVERSTATED = Entry(
    "growth_overstated",
    "serious",
    "The total grows by {total_rate:.3g} a day, but new {name} by only {rate:.3g}, so R from "
    "the total overstates transmission. Read incidence_growth_rate, or use the cori model.",
)
R_DIED_OUT = Entry(
    "r_no_cases",
    "info",
    "R is null: new {name} have died out. The growth rate describes the time before; "
    "mask_uninformative: false gives the raw values.",
)
HALVING_TIME_UNBOUNDED = Entry(
    "unbounded", "info", "The counts may not be falling, so halving_time has no upper limit."
)
EXACT_R_UNBOUNDED = Entry(
    "unbounded", "info", "The data put no bound on the exact R, so parts of it are null."
)
DECLINE_TOO_STEEP = Entry(
    "decline_too_steep",
    "caution",
    "The counts fall too fast for this serial interval to give a positive {names}, which is "
    "therefore null. Read {other}, or use the cori model.",
)
IMPORTED_CAPPED = Entry(
    "imported_capped",
    "caution",
    "After repairs, imported is above cases at {where}; all those cases count as imported.",
)
SAME_DAY_TRANSMISSION = Entry(
    "same_day_transmission",
    "caution",
    "The serial interval puts {share:.0%} of infections on the infector's own day. They were "
    "moved to the next day, which pushes R away from 1.",
)
UNEXPLAINED_CASES = Entry(
    "unexplained_cases",
    "caution",
    "Cases at {where} have no likely infector in the series. If they were infected elsewhere, "
    "list them under imported; as local cases they raise R.",
)
PAST_PEAK = Entry(
    "past_peak",
    "info",
    "The new counts peak near {peak}, and their trend is that of the decline since. For the "
    "early doubling time, send the rising part alone.",
)
TREND_HAS_TURNED = Entry(
    "trend_has_turned",
    "caution",
    "Since {since} the new counts have changed by {rate:+.3g} a day, against the trend "
    "reported. Send the recent steps alone, or use the cori model.",
)
DISPERSION_UNKNOWN = Entry(
    "dispersion_unknown",
    "caution",
    "Too few steps have cases to measure overdispersion, so the intervals allow for Poisson "
    "noise alone.",
)
OVERDISPERSION = Entry(
    "overdispersion",
    "caution",
    "The counts vary far more than Poisson noise allows, so intervals are too narrow: typically "
    "by a factor of {typical:.1f}, and lately {latest:.1f}. Set model.overdispersion to true "
    "to widen them.",
)
R_MISSING = Entry(
    "r_missing", "caution", "R {verdict} at {where}: no count was reported in the window.{hint}"
)
R_WINDOW_WITHOUT_CASES = Entry(
    "r_no_cases",
    "info",
    "R {verdict} at {where}: there are too few recent cases to estimate it from.{hint}",
)
R_EARLY_WINDOW = Entry(
    "r_early_masked",
    "info",
    "R {verdict} at {where}: many of the infectors came before the series or outside it.{hint}",
)
R_INCOMPLETE = Entry(
    "r_incomplete",
    "info",
    "R {verdict} at {where}: the people whom these cases infect have not all appeared yet.{hint}",
)
R_FEW_CASES = Entry(
    "r_few_cases",
    "info",
    "R is imprecise at {where}: the window holds fewer than {fewest} cases. "
    "A longer window would help.",
)
R_BARELY_SEEN = Entry(
    "r_incomplete",
    "info",
    "Under {share:.0%} of the infections from {first} on have had time to be reported. There, R "
    "and infections mostly continue the days before, and a change would not show yet.",
)
R_COUNTS_UNEXPLAINED = Entry(
    "r_counts_unexplained",
    "serious",
    "The counts rise and fall far faster than infections could make them through this delay, so "
    "most of that was taken for noise, and R is too flat. Check the delay, and look for batches.",
)
R_WITHOUT_INFECTIONS = Entry(
    "r_no_cases", "info", "There are next to no infections around {where}, so they do not show R."
)
R_FEW_INFECTIONS = Entry(
    "r_few_cases", "info", "R is imprecise at {where}: there are few infections around then."
)
