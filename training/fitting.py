"""From examples to a model. Each model learns on from the one before, as more weeks come in."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import optimize

from models.core.arrays import Floats
from models.data.calendar import WEEK
from models.methods.auto.copula import Dependence
from models.methods.auto.learned import SCORES, Learned, lasting_shares
from models.methods.auto.network import Weights
from training.descent import Examples, descend, first_weights, join
from training.panels import NEAR_HORIZONS

# What share of the examples is drawn from each kind of source.
SHARES = {"simulated": 0.7, "reshaped": 0.19, "real": 0.11}
# The steps of descent and their size: at first, for the second model, and for each later one.
STAGES = ((6000, 2.4e-3), (1400, 1.2e-3), (900, 1e-3))
FAVOUR_SD = 0.5
FIRST_DEPENDENCE = Dependence(0.9, 1.0, 0.4, 0.7)
BOUNDS = Dependence(0.1, 0.05, 0.1, 0), Dependence(1, 30, 1, 1)
ROWS_FOR_DEPENDENCE = 30_000


class Corpus:
    def __init__(self, by_source: dict[str, Examples]) -> None:
        self.examples = join(list(by_source.values()))
        self.sources = np.repeat(
            np.arange(len(by_source)), [len(one.days) for one in by_source.values()]
        )
        self.kinds = np.array(
            [next((kind for kind in SHARES if kind in name), "real") for name in by_source]
        )

    def before(self, day: int, favours: Floats | float = 1.0) -> tuple[Examples, Floats]:
        """The examples without outcomes from this day on, and the odds of drawing each.

        A source counts as the square root of its size, since its rows repeat the same waves.
        """
        changes = np.where(self.examples.days < day, self.examples.changes, np.nan)
        usable = np.isfinite(changes).any(axis=1)
        sizes = np.bincount(self.sources[usable], minlength=len(self.kinds))
        shares = favours * np.sqrt(sizes)
        for kind, share in SHARES.items():
            shares[self.kinds == kind] *= share / max(shares[self.kinds == kind].sum(), 1e-9)
        odds = usable * (shares / np.maximum(sizes, 1))[self.sources]
        return self.examples._replace(changes=changes), odds


def networks_through_time(
    corpus: Corpus, days: Sequence[int], size: float, seed: int
) -> Iterator[Weights]:
    """One network as it stands before each of the days, in order."""
    rng = np.random.default_rng(seed)
    weights = first_weights(corpus.examples.features, rng)
    # Networks that favour different sources err differently, so their mean errs less.
    favours = rng.lognormal(0, FAVOUR_SD, len(corpus.kinds))
    for index, day in enumerate(days):
        steps, rate = STAGES[min(index, len(STAGES) - 1)]
        weights = descend(
            weights, *corpus.before(day, favours), max(int(size * steps), 2), rate, rng
        )
        yield weights


def fitted_dependence(models: Sequence[Learned], days: Sequence[int], corpus: Corpus) -> Dependence:
    """Fit the copula to the normal scores of the errors on real series, up to the last model's day.

    Errors that all regions share are the first to be learnt by heart, so a row is forecast by
    the last model that had not seen it, if there is one.
    """
    examples, odds = corpus.before(days[len(models) - 1])
    rows = np.flatnonzero((odds > 0) & (corpus.kinds[corpus.sources] == "real"))
    if len(models) > 1:
        rows = rows[examples.days[rows, 0] >= days[0]]
    # Whole stretches of rows keep their groups together.
    rows = rows[np.arange(len(rows)) // 200 % (1 + len(rows) // ROWS_FOR_DEPENDENCE) == 0]
    chosen = examples.select(rows)
    scores, lasting = np.empty((2, *chosen.changes.shape))
    earlier = np.maximum(np.searchsorted(days, chosen.days[:, 0], side="right") - 1, 0)
    for index in np.unique(earlier):
        some = examples.select(rows[earlier == index])
        quantiles = models[index].quantiles(some.features).astype(float)
        scores[earlier == index] = _normal_scores(quantiles, some.changes)
        logs = quantiles + some.features.last[:, None, None]
        lasting[earlier == index] = lasting_shares(logs, some.features, np.nan)
    scores, roots = scores / np.sqrt(np.nanmean(scores**2)), np.sqrt(lasting)
    weeks = chosen.horizons * np.diff(chosen.days[:, :2]) / WEEK

    first, second = np.triu_indices(scores.shape[1], 1)
    in_time = np.where(weeks[:, first] != weeks[:, second], scores[:, first], np.nan)
    in_time *= scores[:, second]
    groups = chosen.groups + corpus.sources[rows] * (chosen.groups.max() + 1)
    of_neighbours = np.where((groups[1:] == groups[:-1])[:, None], scores[1:] * scores[:-1], np.nan)
    usual = float(np.nanmean(lasting[:, :NEAR_HORIZONS]))

    def misses(values: Floats) -> Floats:
        tried = Dependence(usual, *values)
        carried = tried.between(weeks[:, first], weeks[:, second])
        shared = roots * np.sqrt(tried.shared * chosen.features.together[:, None])
        found = (
            roots[:, first] * roots[:, second] * carried - in_time,
            # A total's error comes mostly from its large regions, which have the least noise.
            (shared[1:] * shared[:-1] - of_neighbours) * lasting[1:] * lasting[:-1],
        )
        return np.concatenate([part[np.isfinite(part)] for part in found])

    bounds = [limits[1:] for limits in BOUNDS]
    fit = optimize.least_squares(misses, FIRST_DEPENDENCE[1:], bounds=bounds)
    return Dependence(usual, *fit.x.tolist())


def _normal_scores(quantiles: Floats, outcomes: Floats) -> Floats:
    upper = np.clip((quantiles < outcomes[..., None]).sum(axis=-1), 1, len(SCORES) - 1)
    low, high = (
        np.take_along_axis(quantiles, at[..., None], -1)[..., 0] for at in (upper - 1, upper)
    )
    return np.asarray(
        np.clip(
            SCORES[upper - 1] + (outcomes - low) / (high - low) * np.diff(SCORES)[upper - 1], -3, 3
        )
    )
