"""How errors go together between regions."""

import numpy as np
import pytest
from scipy import signal

from models.methods.auto.copula import Copula
from models.methods.auto.learned import learned
from tests.support.core import analyse

WEEKS = (np.datetime64("2024-01-06") + 7 * np.arange(52)).astype(str).tolist()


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


def total_of(counts, horizon):
    series = [
        {"name": str(n), "step": "week", "dates": WEEKS[-len(row) :], "cases": row.tolist()}
        for n, row in enumerate(counts)
    ]
    request = {"series": series, "horizon": horizon, "total": "All"}
    return analyse("regional_forecast", request)["total"]["forecast"]["cases"]


@pytest.mark.parametrize("usual", [0.15, 1, 8])
def test_the_total_of_flat_regions_stays_within_its_noise_for_a_month(usual):
    total = total_of(np.random.default_rng(2).poisson(usual, (30, 52)), 4)
    assert total["median"] == pytest.approx([30 * usual] * 4, abs=2 * np.sqrt(30 * usual))


def test_a_region_with_one_report_does_not_swamp_the_total():
    counts = list(np.random.default_rng(3).poisson(300, (10, 30)))
    whole, with_newcomer = (total_of(rows, 4) for rows in (counts, [counts[0][-1:], *counts[1:]]))
    assert with_newcomer["upper"] == pytest.approx(whole["upper"], rel=0.2)
