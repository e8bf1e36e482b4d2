"""The extended SEIR model, beyond its equations."""

from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from models.compartmental.dynamics import Dynamics, Outputs
from models.compartmental.equations import extended_seir as equations
from models.notes import Notes
from models.series.calendar import Calendar


class ExtendedSeir(Dynamics):
    equations: ClassVar[ModuleType] = equations
    level = "initial_exposed"
    peaks: ClassVar[dict[str, str]] = {"peak_beds": "beds_occupied"}

    def derived(self, p: Any, calendar: Calendar, first_day: int) -> Outputs:
        mild, severe = equations.onset_rates(p)
        return {
            "r0": p.r0,
            "transmission_rate": p.r0 / equations.infections_per_beta(p),
            "initial_susceptible": p.population * (1 - (1 + np.log(p.r0)) / p.r0),
            "severe_fraction": severe / (mild + severe),
        }

    def disclose(self, spec: Any, notes: Notes) -> None:
        notes.warn(
            "size_is_assumed",
            "Case counts cannot show how many infections go undetected or need a bed: those "
            "follow from the assumed rates, by default COVID-19's. The death toll applies "
            "fatality_rate to all infections at once, so a rate among diagnosed cases "
            "overstates it.",
        )
