"""Daily noise: smooth bands, from trajectories that are as noisy as independent draws."""

import numpy as np
import pytest
from scipy import stats

from models.methods.auto.counting import draw_counts, poisson_quantiles
from tests.support.core import analyse


@pytest.mark.parametrize("mean", [0, 0.01, 2, 9.9, 10, 40, 1e6])
def test_the_quantiles_are_scipys(mean):
    levels = (np.arange(2000) + 0.5) / 2000
    scores = np.tile(stats.norm.ppf(levels), (2, 1, 1))
    found = poisson_quantiles(np.full((1, 2000), float(mean)), np.zeros((1, 2000)), scores)[0]
    errors = np.abs(np.floor(found) - stats.poisson.ppf(levels, mean))
    assert errors.max() <= 1
    assert errors.mean() < 0.005


@pytest.mark.parametrize("level", [0.3, 8, 500])
def test_each_trajectory_has_the_noise_of_independent_draws(level):
    rng = np.random.default_rng(1)
    means = level * rng.lognormal(0, 0.5, (1000, 1)) * np.ones(14)
    counts = np.array([draw_counts(means, np.full(means.shape, 0.09), rng) for _ in range(20)])
    errors = (counts - means) / np.sqrt(means + np.expm1(0.09) * means**2)
    assert errors.mean() == pytest.approx(0, abs=0.02)
    assert errors.std() == pytest.approx(1, abs=0.03)
    assert errors.reshape(-1, 7).sum(axis=1).std() == pytest.approx(np.sqrt(7), rel=0.04)


def test_a_closed_day_stays_at_zero():
    rng = np.random.default_rng(1)
    means = rng.choice([0.0, 0.5], (1000, 28))
    assert not draw_counts(means, np.full(means.shape, 0.09), rng)[means == 0].any()


def test_daily_bands_are_smooth():
    """Roughness is the SD of the white noise that would give the band's second differences."""
    cases = np.rint(30 * np.exp(0.05 * np.arange(70)) * np.tile([0.8, 1.2, 1, 1.25, 0.75], 14))
    result = analyse("forecast", {"series": {"cases": cases.tolist()}, "horizon": 28})
    assert result["diagnostics"]["weekday_factors"] is None
    for name, most in (("lower", 0.012), ("median", 0.004), ("upper", 0.012)):
        bends = np.diff(np.log(result["forecast"]["cases"][name][2:]), 2)
        assert np.sqrt(np.mean(bends**2) / 6) < most, name
