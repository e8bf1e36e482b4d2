import numpy as np
import pytest
from scipy import stats

from models.inference.noise import NOISES
from models.inference.summary import HUB_LEVELS, quantiles

MEANS = np.linspace(5, 400, 3000)
LAWS = {
    "poisson": (0.0, stats.poisson(MEANS)),
    "negative_binomial": (0.1, stats.nbinom(10, 10 / (10 + MEANS))),
    "normal": (7.0, stats.norm(MEANS, 7)),
}


@pytest.mark.parametrize("name", NOISES)
def test_each_error_model_against_scipy(name):
    noise, (spread, law), rng = NOISES[name], LAWS[name], np.random.default_rng(1)
    observed = law.rvs(random_state=rng).astype(float)
    expected = law.logpdf(observed) if name == "normal" else law.logpmf(observed)
    assert noise.log_likelihood(observed, MEANS, spread) == pytest.approx(expected.sum())
    assert noise.spread(observed, MEANS) == pytest.approx(spread, rel=0.08)
    scores = (noise.draw(rng, MEANS, spread) - MEANS) / law.std()
    assert [scores.mean(), scores.std()] == pytest.approx([0, 1], abs=0.06)


@pytest.mark.parametrize("name", ["negative_binomial", "normal"])
def test_intervals_for_the_spread_hold_the_truth(name):
    noise, (spread, _), rng, means = (
        NOISES[name],
        LAWS[name],
        np.random.default_rng(1),
        MEANS[::150],
    )
    covered = 0
    for _ in range(300):
        drawn = noise.plausible_spreads(rng, noise.draw(rng, means, spread), means, 0, 400)
        covered += np.quantile(drawn, 0.05) < spread < np.quantile(drawn, 0.95)
    assert covered / 300 == pytest.approx(0.9, abs=0.05)


def test_quantiles_agree_with_numpy():
    samples = np.random.default_rng(1).gamma(2, size=(137, 5))
    assert quantiles(samples, HUB_LEVELS) == pytest.approx(np.quantile(samples, HUB_LEVELS, axis=0))
