"""The nowcast's settings. `python -m benchmarks.nowcast_tuning` searches around them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Half-lives are in versions, which come once a step."""

    usual_half_life: float = 100
    """Of the delays that all regions share."""
    telling_count: float = 3000
    """A step with this many cases has half the say of a very large one."""
    weekday_half_life: float = 42
    weekday_cases: float = 30
    """On which a region's own weekday effect must rest, to count half."""

    drift_half_life: float = 10
    drift_sd: float = 0.15
    """How far all regions' pace of reporting may stray from the usual, as a share of it."""
    own_sd: float = 0.15
    """The same, for how a region differs from the others, beyond what their scatter shows."""
    local_sd: float = 0.15
    """The same, for a region's own drift."""
    reach: float = 5
    """A change in the reports at some lag counts as drift if it lasts this many times that lag."""
    first_persistence: float = 0.5
    """The share of a drift that is taken to last, until the versions show."""
    persistence_weight: float = 5
    """The evidence that it takes to move that share halfway."""
    carry: float = 0.84
    """The share of a step's recent excess of late reports that its remaining lags will have too."""
    carry_half_life: float = 4
    carry_lasting: float = 0.25
    """The share of a lasting excess that is left out, as the drift answers for it."""
    carry_sd: float = 0.12
    """Of that excess, as a share of what was due."""
    carry_width: float = 0.35
    """In the log of the lag: how far neighbouring steps count as alike."""
    change_rate: float = 0.01
    """The chance, in a version, that the pace of reporting changes suddenly."""
    tempering: float = 0.5
    """By which the usual strength of the evidence for such a change divides today's."""
    most_told: float = 1.5
    """The most log likelihood that one version can give it."""
    mild: float = 0.35
    """A change in the log of the pace up to this size is left to the drift."""
    leap: float = 0.001
    """The likelihood of any leap in the epidemic, over that of the expected growth."""
    wariness: float = 1
    """By which the chance of an unlikely change is multiplied, for the interval alone."""
    change_doubt: float = 0.25
    """The error of the correction for such a change, as a share of it."""

    level_sd: float = 0.1
    """Of the log of the epidemic's level, from one step to the next."""
    step_sd: float = 0.1
    """Of a step's log around that level, beyond Poisson's."""
    slope_gain: float = 0.3
    leap_freedom: float = 4
    """The fewer, the more a count that is far from the trend widens the doubt about it."""

    leap_chance: float = 0.04
    """That the epidemic's level leaps in a step. This widens intervals, and moves no median."""
    leap_sd: float = 0.7
    """Of the log of such a leap."""
    hidden_doubt: float = 0.3
    """The error in what is to come, as a share of it, where counts are too small to show one."""

    memory: float = 64
    """The age at which a precedent counts about half, for steps longer than a day."""
    shared_versions: float = 0.75
    """The other regions' precedents count as so many of a region's own. The search goes on to half
    of this, which leaves influenza admissions worse than they stood."""
    unrevised: float = 0.15
    """And so does no revision at all."""
    unprecedented: float = 0.2
    """And so do all other revisions together."""
    least_surprise: float = 0.08
    """The SD of a step's growth around what was expected is at least this."""
    least_fit: float = 0.01
    """The weight of a precedent whose result is far from that, over one that is on it."""
    miss_doubt: float = 0.3
    """The share of an unusual miss last week that is the SD of another this week."""
    caution: float = 0.07
    """The smallest revision within this much probability of the median is taken."""

    error_half_life: float = 42
    error_power: float = 1
    """Of what is to come, to which its root's variance is proportional."""
    largest_error: float = 4
    """In SDs."""
    shared_errors: float = 0.1
    """The share of a region's error variance that is taken from the other regions."""
    freedom: float = 8
    """Of the errors' Student's law."""
    widening: float = 1
    """Of the past errors' spread, to make the intervals cover what they say."""
    published_widening: float = 1.2
    """The same, for whole versions of weeks or months, which hold more surprises than cases do."""


# `wariness`, `leap_chance`, `hidden_doubt` and the longer steps' `widening` are from trial values.
# The search would halve `drift_sd`, but a steady drift then biases the last week by 7%. It would
# lower `leap_chance` and `hidden_doubt` too, which costs coverage when small counts change, and
# double `usual_half_life`, which serves a region worse when it is sent alone.
DAILY = Tuning(error_half_life=84, error_power=0.64, shared_errors=0.4, widening=0.9)
LONGER = Tuning(
    usual_half_life=26,
    telling_count=12.5,
    drift_half_life=4,
    drift_sd=0.3,
    own_sd=0.6,
    local_sd=0.3,
    reach=6,
    carry=0,
    change_rate=0.02,
    most_told=8,
    tempering=4,
    leap=0.003,
    wariness=30,
    widening=0.7,
    mild=0.2,
    level_sd=0.2,
    step_sd=0.2,
    slope_gain=0.15,
    error_half_life=10,
    error_power=0.64,
    shared_errors=0.15,
    freedom=4,
)
