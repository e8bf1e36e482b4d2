"""The spline's draws, against dense linear algebra."""

import numpy as np
from scipy import special, stats

from models.methods.auto.spline import draw_paths, fit_spline


def test_paths_are_the_mixture_of_splines_with_and_without_a_turn():
    nodes, usual, turn, odds, scatter, pairs = 12, 0.002, 0.3, 0.2, 0.01, 100_000
    logs = 12 + 0.02 * np.arange(1, nodes) + np.r_[np.zeros(9), 0.15, 0.35]
    places, ones = np.arange(1.0, nodes), np.ones(nodes - 1)
    spline = fit_spline(
        places, np.exp(logs), ones, scatter * ones, logs.copy(), nodes, 1 / usual, 0
    )
    noise, paths = np.random.default_rng(1).standard_normal((6, pairs)), np.empty((5, 2 * pairs))
    draw_paths(spline, noise, 0, pairs, 3, usual, turn, odds, paths)

    bends, mode = np.diff(np.eye(nodes), 2, axis=0), spline[3]
    seen = np.diag(np.r_[0, ones / scatter])
    pull = (seen + bends.T @ bends / usual) @ mode
    means, covariances, evidence = [], [], []
    for ago in range(4):
        variances = usual + turn * (np.arange(len(bends), 0, -1) == ago)
        covariance = np.linalg.inv(seen + bends.T @ (bends / variances[:, None]))
        means.append(covariance @ pull)
        covariances.append(covariance)
        fit = pull @ (means[-1] - mode)
        volume = np.linalg.slogdet(covariance)[1] - np.log(variances).sum()
        evidence.append((fit + volume) / 2 + np.log(odds) * (ago > 0))
    chances = special.softmax(evidence)
    assert 0.1 < chances[0] < 0.9
    sds = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))[:, -5:]
    for level in (0.05, 0.5, 0.95):
        below = stats.norm.cdf(np.quantile(paths, level, axis=1), np.array(means)[:, -5:], sds)
        np.testing.assert_allclose(chances @ below, level, atol=0.005)
