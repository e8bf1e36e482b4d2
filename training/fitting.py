"""From examples to a model. Each model learns on from the one before, as more weeks come in."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import optimize

from models.core.arrays import Floats, Ints
from models.methods.auto.learned import SCORES, Dependence, Learned
from models.methods.auto.network import Weights
from training.descent import Examples, descend, first_weights, join

# What share of the examples is drawn from each kind of source.
SHARES = {"simulated": 0.65, "reshaped": 0.22, "real": 0.13}
# The steps of descent and their size: at first, for the second model, and for each later one.
STAGES = ((3500, 2e-3), (1200, 1.2e-3), (600, 8e-4))
FAVOUR_SD, LATEST_SHARE = 0.5, 1 / 3
FIRST_DEPENDENCE = Dependence(0.9, 1.0, 0.4, 0.0)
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
    history = []
    for index, day in enumerate(days):
        steps, rate = STAGES[min(index, len(STAGES) - 1)]
        weights = descend(
            weights, *corpus.before(day, favours), max(int(size * steps), 2), rate, rng
        )
        history.append(weights)
        yield steadied(history)


def steadied(history: Sequence[Weights]) -> Weights:
    """Pulled towards the mean of its earlier selves, as a network learns a lone season by heart."""
    return {
        name: LATEST_SHARE * latest
        + (1 - LATEST_SHARE) * np.mean([one[name] for one in history], 0)
        for name, latest in history[-1].items()
    }


def fitted_dependence(model: Learned, corpus: Corpus, day: int) -> Dependence:
    """Fit the copula to the normal scores of the errors on real series."""
    examples, odds = corpus.before(day)
    rows = np.flatnonzero((odds > 0) & (corpus.kinds[corpus.sources] == "real"))
    # Whole stretches of rows keep their groups together.
    rows = rows[np.arange(len(rows)) // 200 % (1 + len(rows) // ROWS_FOR_DEPENDENCE) == 0]
    chosen = examples.select(rows)
    scores = _normal_scores(model.quantiles(chosen.features), chosen.changes)

    first, second = np.triu_indices(scores.shape[1], 1)
    products, weeks = scores[:, first] * scores[:, second], chosen.horizons.astype(float)
    pairs = np.isfinite(products) & (weeks[:, first] != weeks[:, second])
    seen, ahead = (
        products[pairs] / np.nanmean(scores**2),
        (weeks[:, first][pairs], weeks[:, second][pairs]),
    )
    found = optimize.least_squares(
        lambda x: Dependence(x[0], x[1], x[2], 0.0).between(*ahead) - seen,
        model.dependence[:3],
        bounds=([0.1, 0.05, 0.1], [0.98, 30, 1]),
    ).x
    groups = chosen.groups + corpus.sources[rows] * (chosen.groups.max() + 1)
    return Dependence(found[0], found[1], found[2], _shared(scores, groups))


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


def _shared(scores: Floats, groups: Ints) -> float:
    """The mean product of the scores of neighbouring rows in one group."""
    together = groups[1:] == groups[:-1]
    products = (scores[1:] * scores[:-1])[together]
    return float(np.clip(np.nanmean(products) / np.nanmean(scores**2), 0, 0.95))
