import numpy as np
import pytest

from models.inference.ranks import quantiles_and_mean

LEVELS = np.array([0.5, 0.025, 0.975, 0, 1, *np.linspace(0.01, 0.99, 23)])


@pytest.mark.parametrize("count", [1, 2, 3, 10, 999, 1000, 20_000])
def test_quantiles_and_means_are_numpys(count):
    rng = np.random.default_rng(count)
    normal = rng.standard_normal(count)
    columns = [normal, 1e9 + 1e-6 * normal, np.exp(100 * normal), normal * 5e-324, 0 * normal]
    columns += [rng.poisson(0.3, count), -rng.poisson(40, count), rng.standard_cauchy(count)]
    samples = np.array(columns)
    found = quantiles_and_mean(samples, LEVELS)
    np.testing.assert_allclose(found[:-1], np.quantile(samples, LEVELS, axis=1), 1e-10, 1e-300)
    np.testing.assert_allclose(found[-1], samples.mean(axis=1), 1e-10, 1e-15)


def test_infinity_ranks_last_and_nan_is_unknown():
    samples = np.array([[np.inf, 1, 3, np.inf, 2], [1, 2, np.nan, 4, 5]])
    found = quantiles_and_mean(samples, np.array([0.375, 0.5, 0.6, 0.9]))
    assert found[:, 0].tolist() == [2.5, 3, np.inf, np.inf, np.inf]
    assert np.isnan(found[:, 1]).all()
