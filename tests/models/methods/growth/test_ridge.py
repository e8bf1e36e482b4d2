"""Richards curves near the Gompertz limit, where the cost is nearly level."""

from dataclasses import replace

import numpy as np
import pytest

from models.contract.forecast import ForecastRequest
from models.core.run import Run
from models.inference.bootstrap import refit
from models.inference.fitting import EXACT, best_fit
from models.methods.growth.ridge import SKEW
from models.methods.growth.setup import set_up
from tests.support.core import forecast_task
from tests.support.curves import new_counts

SPREAD = 0.05
TRUTHS = {
    "richards": {"r": 0.4, "a": 0.3, "K": 20_000, "C0": 5},
    "generalized_richards": {"r": 0.8, "p": 0.75, "a": 0.8, "K": 20_000, "C0": 5},
}


def fitted(name, **parameters):
    """A fit to the curve's own counts, without noise."""
    request = ForecastRequest(
        series={"cases": new_counts(name, TRUTHS[name], 60).tolist()},
        model={"type": name, "parameters": parameters},
    )
    run = Run(1)
    setup = set_up(request.model, forecast_task(request, run), run)
    return best_fit(setup.problem, setup.guesses, run)


@pytest.mark.parametrize("name", TRUTHS)
def test_a_refit_leaves_the_limit_for_the_truth(name):
    """As when the best fit is at the limit, and a replicate's is not."""
    fit = fitted(name)
    problem, data = fit.problem, fit.problem.observed.sums[None]
    held = replace(problem, space=problem.space.fixing(SKEW, problem.space.lower[SKEW]))
    (limit,) = held.solve(data, fitted(name, a=1e-4).point[None], SPREAD, EXACT, 1000).points
    (point,) = refit(replace(fit, point=limit), data, SPREAD).points
    assert np.exp(point[SKEW]) == pytest.approx(TRUTHS[name]["a"], rel=0.1)


def test_a_bound_on_r_holds_and_the_rest_is_fitted_around_it():
    bounded, fixed = fitted("richards", r={"upper": 0.3}), fitted("richards", r=0.3)
    assert bounded.point == pytest.approx(fixed.point, abs=1e-4)
