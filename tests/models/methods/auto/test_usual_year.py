import numpy as np
import pytest

from models.methods.auto.usual_year import usual_year
from models.methods.auto.windows import window_length

HORIZONS = np.array([[1, 4, 9]])


def season(steps, per_year, phase):
    angle = 2 * np.pi * (steps / per_year + phase)
    return 1.5 * np.cos(angle) + 0.4 * np.sin(2 * angle)


def described(per_year, years, phase):
    steps = np.arange(1 - window_length(per_year), 1)
    logs = season(steps, per_year, phase) - season(0, per_year, phase)
    return usual_year(np.where(steps > -years * per_year, logs, np.nan)[None], per_year, HORIZONS)


@pytest.mark.parametrize("per_year", [365.25 / 7, 12])
@pytest.mark.parametrize("phase", [0.1, 0.6])
def test_a_smooth_season_is_carried_on_in_either_hemisphere(per_year, phase):
    expected = season(HORIZONS, per_year, phase) - season(0, per_year, phase)
    assert described(per_year, 3, phase).changes == pytest.approx(expected, abs=0.05)


def test_half_a_year_shows_no_season():
    found = described(365.25 / 7, 0.5, 0.1)
    assert not found.state.any()
    assert not found.changes.any()
