import numpy as np
import pytest
from scipy import stats

from models.methods.auto.ordering import dealt, rising


@pytest.mark.parametrize("count", [1, 2, 1023, 1024])
def test_the_order_is_numpys(count):
    values = np.random.default_rng(0).standard_cauchy((count, 3)).T
    values[0, 0], values[1, 0], values[2, 0] = np.inf, -np.inf, 0
    assert (rising(values) == values.argsort()).all()
    assert (dealt(np.arange(count) + 1.0, values) == stats.rankdata(values, axis=1)).all()
