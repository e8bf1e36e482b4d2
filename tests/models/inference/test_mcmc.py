"""MCMC against posteriors known in closed form, and its diagnostics against known chains."""

import numpy as np
import pytest
from scipy import signal, stats

from models.contract.prior import Prior
from models.core.run import Run
from models.inference.convergence import effective_size, r_hat
from models.inference.ensembles import ENSEMBLE_MOVES, Ensembles
from models.inference.priors import log_density, quantile
from tests.support.compartments import SEIR, TIGHT, extended_seir
from tests.support.core import analyse, warning_codes
from tests.support.curves import TRUTHS, negative_binomial, new_counts
from tests.support.outbreaks import default_rates

FLAT_COUNTS = [5, 4, 7, 3, 6, 2, 5, 8, 4]


def sample(cases, model, **fit):
    fit = {"method": "mcmc", "samples": 10_000, "chains": 2, "iterations": 600, **fit}
    request = {"series": {"cases": cases}, "model": model, "fit": fit, "level": 0.8, "horizon": 1}
    return analyse("forecast", request)


def linear(prior=None):
    """With p = 0, every step after the first expects r cases."""
    rate = {"lower": 0.01, "upper": 100, "prior": prior}
    return {"type": "generalized_growth", "parameters": {"p": 0, "C0": 5, "r": rate}}


def assert_matches(found, exact):
    expected = [exact.mean(), *exact.ppf([0.1, 0.5, 0.9])]
    got = [found[name] for name in ("mean", "lower", "median", "upper")]
    assert got == pytest.approx(expected, abs=0.12 * exact.std())


@pytest.mark.parametrize("power", [1, 0.25])
def test_poisson_counts_and_a_gamma_prior_give_a_gamma_posterior(power):
    prior = {"distribution": "gamma", "mean": 2, "sd": 1}  # shape 4, rate 2
    result = sample(FLAT_COUNTS, linear(prior), errors="poisson", tempering=power)
    shape, rate = 4 + power * sum(FLAT_COUNTS[1:]), 2 + power * 8
    assert_matches(result["parameters"]["r"], stats.gamma(shape, scale=1 / rate))
    ahead = result["forecast"]["cases"]
    predictive = stats.nbinom(shape, rate / (rate + 1))
    assert ahead["mean"][0] == pytest.approx(predictive.mean(), rel=0.03)
    assert ahead["upper"][0] == pytest.approx(predictive.ppf(0.9), abs=1)
    assert not warning_codes(result) & {"chains_disagree", "few_effective_samples"}
    assert result["assumptions"]["priors"]["r"]["distribution"] == "gamma"


def test_normal_errors_and_a_flat_prior_give_students_t():
    # Heavy tails need longer chains for the same accuracy.
    model = linear({"distribution": "uniform"})
    result = sample(FLAT_COUNTS, model, errors="normal", chains=4, iterations=1500)
    later = FLAT_COUNTS[1:]
    assert_matches(result["parameters"]["r"], stats.t(7, np.mean(later), stats.sem(later)))


def test_negative_binomial_errors_match_quadrature():
    cases = [5, 1, 14, 3, 9, 0, 22, 6, 4, 11]
    r, root = np.meshgrid(np.geomspace(1, 60, 800), np.linspace(0.005, 4, 400))
    size = root**-2
    density = stats.norm.pdf(root) * np.prod(
        [stats.nbinom.pmf(count, size, size / (size + r)) for count in cases[1:]], axis=0
    )
    running = np.cumsum(density.sum(axis=0)) / density.sum()
    found = sample(cases, linear())["parameters"]["r"]
    got = [found[name] for name in ("lower", "median", "upper")]
    assert got == pytest.approx(np.interp([0.1, 0.5, 0.9], running, r[0]), rel=0.05)


def test_a_compartmental_models_seed_has_a_gamma_posterior():
    """While susceptibles abound, every expected count is proportional to the first exposed."""
    values = SEIR | {"initial_exposed": 1}
    per_seed = extended_seir(values, 1e12, np.arange(9.0), **TIGHT)["cumulative_reported"][-1]
    cases = [1, 1, 2, 4, 3, 6, 9, 14]
    seed = {"prior": {"distribution": "gamma", "mean": 10, "sd": 5}}  # shape 4, rate 0.4
    parameters = {"r0": 3.659, "decay_rate": 0.041, "initial_exposed": seed}
    parameters |= default_rates("extended_seir")
    model = {"type": "extended_seir", "population": 1e12, "parameters": parameters}
    found = sample(cases, model, errors="poisson", samples=5000)["parameters"]["initial_exposed"]
    assert_matches(found, stats.gamma(4 + sum(cases), scale=1 / (0.4 + per_seed)))


def test_an_input_that_the_counts_cannot_inform_keeps_its_distribution():
    model = {"type": "stochastic_sirf", "population": 1e9}
    model["parameters"] = {"reported_fraction": 0.1, "incubation_days": 5, "recovery_days": 20}
    found = sample([2, 3, 5, 4, 9, 11, 10, 17], model, errors="poisson", iterations=1000)
    assert_matches(found["parameters"]["death_days"], stats.gamma(5.628, scale=3.96233))


def test_a_growth_curve_is_recovered():
    truth = TRUTHS["logistic"]
    cases = negative_binomial(np.random.default_rng(2), new_counts("logistic", truth, 70)).tolist()
    result = sample(cases, {"type": "logistic"}, samples=500)
    for name in ("r", "K"):
        assert result["parameters"][name]["median"] == pytest.approx(truth[name], rel=0.1)
    assert max(result["diagnostics"]["mcmc"]["r_hat"].values()) < 1.05


@pytest.mark.parametrize(
    ("own_moves", "iterations", "code"),
    [(1.0, 100, "chains_disagree"), (ENSEMBLE_MOVES, 200, "few_effective_samples")],
)
def test_chains_that_are_too_short_are_reported(monkeypatch, own_moves, iterations, code):
    """Without the mixture that they share, they do not even meet."""
    monkeypatch.setattr("models.inference.ensembles.ENSEMBLE_MOVES", own_moves)
    model = {"type": "behavioral", "population": 8e7}
    cases = [2, 3, 13, 10, 15, 18, 34, 44, 106, 143, 205, 385]
    result = sample(cases, model, iterations=iterations, samples=50, chains=4)
    assert code in warning_codes(result)


def test_diagnostics_of_autoregressive_chains():
    noise = np.random.default_rng(1).standard_normal((4, 2200, 10))
    draws = signal.lfilter([1], [1, -0.8], noise, axis=1)[:, 200:]
    assert effective_size(draws) == pytest.approx(draws.size * 0.2 / 1.8, rel=0.1)
    assert r_hat(draws) < 1.01
    for change in (lambda chain: chain + 2, lambda chain: 3 * chain):
        assert r_hat(np.array([*draws[:3], change(draws[3])])) > 1.05
    assert effective_size(np.array([*draws[:3], draws[3] + 5])) < 200


@pytest.mark.parametrize(
    ("prior", "exact"),
    [
        ({"distribution": "normal", "mean": 0.3, "sd": 0.2}, stats.norm(0.3, 0.2)),
        ({"distribution": "gamma", "mean": 0.4, "sd": 0.2}, stats.gamma(4, scale=0.1)),
        ({"distribution": "beta", "mean": 0.4, "sd": 0.2}, stats.beta(2, 3)),
        (
            {"distribution": "lognormal", "mean": 0.099, "sd": 0.04},
            stats.lognorm(0.388866, scale=np.exp(-2.388244)),
        ),
        ({"distribution": "uniform"}, stats.uniform(0, 1)),
        ({"distribution": "log_uniform"}, stats.loguniform(0.01, 1)),
    ],
)
def test_distributions_match_scipy(prior, exact):
    levels, (low, high) = np.linspace(0.05, 0.95, 7), exact.cdf([0.05, 0.6])
    values = quantile(Prior(**prior), 0.05, 0.6, levels)
    assert values == pytest.approx(exact.ppf(low + levels * (high - low)), rel=1e-5)
    assert np.ptp(log_density(Prior(**prior), 0.05, 0.6, values) - exact.logpdf(values)) < 1e-4


def test_a_range_is_half_uniform_and_half_log_uniform():
    prior, levels = Prior(distribution="range"), np.linspace(0, 1, 9)
    values, parts = (
        quantile(prior, 0.05, 0.6, levels),
        (stats.uniform(0.05, 0.55), stats.loguniform(0.05, 0.6)),
    )
    assert sum(part.cdf(values) for part in parts) / 2 == pytest.approx(levels, abs=1e-5)
    exact = np.log(sum(part.pdf(values[1:-1]) for part in parts))
    assert np.ptp(log_density(prior, 0.05, 0.6, values[1:-1]) - exact) < 1e-9


def sampled(density, centres):
    rng = np.random.default_rng(1)
    positions = np.array(centres)[:, None] + 1e-3 * rng.standard_normal((len(centres), 24, 2))
    chains = Ensembles(density, positions, density(positions), Run(1))
    chains.warm_up(500, 0.0, 0.5)
    return chains.advance(500, 0.5, 1.0)[0]


def test_walkers_reach_both_ends_of_a_curved_ridge():
    def banana(p):
        return -(p[..., 0] ** 2) / 2 - ((p[..., 1] - p[..., 0] ** 2) / 0.05) ** 2 / 2

    along = sampled(banana, [(0.0, 0.0)] * 4)[..., 0]
    assert np.quantile(along, [0.025, 0.5, 0.975]) == pytest.approx([-1.96, 0, 1.96], abs=0.1)


def test_modes_get_their_true_weights_whatever_the_starts():
    def two_modes(p):
        near, far = (-((p - centre) ** 2).sum(axis=-1) / 2 for centre in (0, 30))
        return np.logaddexp(near, far + np.log(0.25))

    draws = sampled(two_modes, [(0.0, 0.0), *[(30.0, 30.0)] * 3])
    assert (draws[..., 0] > 15).mean() == pytest.approx(0.2, abs=0.02)
