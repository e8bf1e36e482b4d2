import numpy as np
import pytest

from models.methods.auto.learned import learned
from models.methods.auto.network import LEVELS
from training import corpus
from training.descent import first_weights, gradients
from training.fitting import Corpus, networks_through_time


@pytest.fixture(scope="module")
def simulated():
    return Corpus(corpus.simulated_examples(0.02, np.random.default_rng(99)))


def test_derivatives_match_central_differences(simulated):
    rng, batch = np.random.default_rng(1), simulated.examples.select(np.arange(0, 4000, 20))
    weights = first_weights(batch.features, rng)
    for name, slope in gradients(weights, batch)[1].items():
        move = 3e-3 * slope / np.linalg.norm(slope)
        up, down = (
            gradients(weights | {name: weights[name] + way * move}, batch)[0] for way in (1, -1)
        )
        assert up - down == pytest.approx(2 * (slope * move).sum(), rel=0.02), name


def test_training_lowers_the_loss(simulated):
    (weights,) = networks_through_time(simulated, [1], 0.1, seed=0)
    before = first_weights(simulated.examples.features, np.random.default_rng(0))
    assert (
        gradients(weights, simulated.examples)[0] < 0.85 * gradients(before, simulated.examples)[0]
    )


def test_no_outcome_after_a_day_is_trained_on(simulated):
    days = np.broadcast_to(np.arange(100, 106), simulated.examples.days.shape)
    examples, _ = Corpus({"dated": simulated.examples._replace(days=days)}).before(102)
    assert np.isfinite(examples.changes).any(axis=0).tolist() == [True] * 2 + [False] * 4


def test_the_shipped_model_covers_epidemics_that_it_has_not_seen(simulated):
    examples = simulated.examples
    known = np.isfinite(examples.changes)
    below = (examples.changes[..., None] < learned().quantiles(examples.features))[known]
    assert below.mean(axis=0) == pytest.approx(LEVELS, abs=0.06)
