import numpy as np
import pytest
from scipy import stats

from models.methods.auto.learned import Copula, learned
from models.methods.auto.ordering import dealt, rising


@pytest.mark.parametrize("count", [1, 2, 1023, 1024])
def test_the_order_is_numpys(count):
    values = np.random.default_rng(0).standard_cauchy((count, 3)).T
    values[0, 0], values[1, 0], values[2, 0] = np.inf, -np.inf, 0
    assert (rising(values) == values.argsort()).all()
    assert (dealt(np.arange(count) + 1.0, values) == stats.rankdata(values, axis=1)).all()


def test_regions_share_only_what_the_copula_says():
    copula = Copula(np.arange(1.0, 5), 1000, 52, np.random.default_rng(0))
    scores = np.array([copula.scores(region, np.full(4, 0.5))[0] for region in range(52)])
    shared = 0.5 * learned().dependence.shared
    pairs = np.corrcoef(scores[..., 0])[np.triu_indices(52, 1)]
    assert pairs == pytest.approx(shared, abs=0.15)
    assert scores.mean(axis=0).var() == pytest.approx(shared + (1 - shared) / 52, rel=0.1)
