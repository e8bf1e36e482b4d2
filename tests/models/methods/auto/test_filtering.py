"""The filter and its dynamics, against plain versions of their mathematics."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize

from models.methods.auto.dynamics import PUSH_DAYS, Dynamics
from models.methods.auto.filtering import tracks

DYNAMICS = Dynamics(memory=10, growth_sd=0.05)


def track(dynamics, half_days, cases, exposure, scatter):
    """Beside other scatters, which must not sway it."""
    return tracks(dynamics, half_days, cases, exposure, scatter + np.c_[[1.0, 0.1, 0, 2]]).at(2)


def test_growth_settles_at_its_stated_spread():
    assert DYNAMICS.moves[1][-1, 1, 1] == pytest.approx(0.05**2, rel=0.01)


def test_the_centre_solves_the_equations():
    def slope(_, state):
        return [state[1], state[2] - state[1] / 10, -state[2] / PUSH_DAYS]

    start = np.array([3.0, 0.1, -0.02])
    solved = integrate.solve_ivp(slope, (0, 28), start, t_eval=range(0, 29, 7), rtol=1e-9)
    assert DYNAMICS.centre(start, 7, 4) == pytest.approx(solved.y[0], rel=1e-5)


def test_sampled_errors_have_the_predicted_variance():
    covariance = np.diag([0.01, 0.001, 1e-5])
    errors = DYNAMICS.errors(covariance, 1, (20_000, 15), np.random.default_rng(1))
    predicted = DYNAMICS.advance(np.zeros(3), covariance, 28)[1][0, 0]
    assert errors[:, -1].var() == pytest.approx(predicted, rel=0.04)


def test_large_smooth_counts_give_the_gaussian_posterior():
    half_days = np.array([1, 3, 5, 11, 13, 22])
    cases = 5000 * np.exp(0.02 * half_days + np.array([0, 0.03, -0.02, 0.01, 0.04, -0.03]))
    found = track(DYNAMICS, half_days, cases, np.ones(6), np.full(6, 0.01))

    # Every state is a linear map of the first state and the noises since.
    transitions, noises = DYNAMICS.moves
    sources = linalg.block_diag(DYNAMICS.first_covariance, *noises[np.diff(half_days)])
    maps = np.array(
        [np.hstack([transitions[abs(t - s)] * (s <= t) for s in half_days]) for t in half_days]
    )
    seen = maps[:, 0] @ sources @ maps[:, 0].T + np.diag(0.01 + 1 / cases)
    cross = maps[-1] @ sources @ maps[:, 0].T
    mean = cross @ np.linalg.solve(seen, np.log(cases / cases[0])) + [np.log(cases[0]), 0, 0]
    covariance = maps[-1] @ sources @ maps[-1].T - cross @ np.linalg.solve(seen, cross.T)
    np.testing.assert_allclose(found.means[-1], mean, atol=1e-9)
    np.testing.assert_allclose(found.covariances[-1], covariance, atol=1e-9)


def test_a_small_count_moves_the_level_to_the_poisson_mode():
    found = track(DYNAMICS, np.array([1, 3]), np.array([4.0, 2.0]), np.ones(2), np.zeros(2))
    mean, covariance = DYNAMICS.advance(found.means[0], found.covariances[0], 2)
    mode = optimize.brentq(lambda x: 2 - np.exp(x) - (x - mean[0]) / covariance[0, 0], -5, 5)
    assert found.means[1, 0] == pytest.approx(mode, abs=1e-6)


def test_one_high_report_is_resisted_but_several_are_followed():
    cases = np.r_[np.full(30, 1000.0), np.full(4, 3000.0)]
    found = track(DYNAMICS, 2 * np.arange(34), cases, np.ones(34), np.full(34, 0.01))
    levels = np.exp(found.means[:, 0])
    assert levels[30] < 1150
    assert levels[-1] == pytest.approx(3000, rel=0.1)
