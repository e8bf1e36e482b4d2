"""How errors go together between regions."""

import numpy as np
import pytest
from scipy import signal

from models.methods.auto.copula import Copula
from models.methods.auto.learned import learned
from tests.support.core import analyse


def test_regions_share_only_what_the_copula_says():
    copula = Copula(learned().dependence, np.arange(1.0, 5), 1000, 52, np.random.default_rng(0))
    lasting, shared = np.full(4, 0.6), np.array([0.1, 0.2, 0.4, 0.6])
    scores = np.array([copula.scores(region, lasting, shared)[0] for region in range(52)])
    pairs = np.corrcoef(scores[..., 1])[np.triu_indices(52, 1)]
    assert pairs == pytest.approx(0.2, abs=0.15)
    assert scores.mean(axis=0).var(axis=0) == pytest.approx(shared + (1 - shared) / 52, rel=0.15)


@pytest.mark.parametrize(("common", "least", "most"), [(0.0, -0.02, 0.12), (0.9, 0.55, 0.95)])
def test_regions_err_together_as_far_as_they_have_moved_together(common, least, most):
    noise = np.random.default_rng(1).normal(0, 0.08, (13, 100))
    pushes = np.sqrt(common) * noise[0] + np.sqrt(1 - common) * noise[1:]
    counts = 5000 * np.exp(signal.lfilter([1], [1, -1.5, 0.56], pushes))
    series = [
        {"name": str(n), "step": "week", "cases": row.round().tolist()}
        for n, row in enumerate(counts)
    ]
    result = analyse("regional_forecast", {"series": series, "horizon": 4, "keep_samples": 500})
    last = np.log(
        [np.array(one["forecast"]["cases"]["samples"])[:, -1] for one in result["regions"]]
    )
    assert least < np.corrcoef(last)[np.triu_indices(12, 1)].mean() < most
