"""Noise is told from the wave beneath it."""

import numpy as np
import pytest

from models.methods.auto.noise import beyond_counting


@pytest.mark.parametrize(("scatter", "within"), [(0.0, 0.002), (0.2, 0.008)])
def test_the_scatter_beyond_counting_is_found_on_a_wave(scatter, within):
    rng, rows = np.random.default_rng(0), 400
    wave = 300 * np.exp(np.sin(np.arange(30) / 5))
    counts = rng.poisson(wave * rng.lognormal(0, scatter, (rows, 30))).astype(float)
    found = beyond_counting(counts, np.ones(rows), np.ones(rows, bool))
    assert np.median(found) == pytest.approx(scatter**2, abs=within)


def test_five_reports_do_not_show_their_scatter():
    blocks = np.r_[np.full(25, np.nan), 10, 30, 10, 30, 10][None]
    assert np.isnan(beyond_counting(blocks, np.ones(1), np.ones(1, bool))).all()
