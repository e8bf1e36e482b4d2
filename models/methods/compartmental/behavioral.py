"""The behavioural feedback model, beyond its equations."""

from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from models.core.arrays import Floats
from models.core.notes import Notes
from models.core.warnings.compartments import DIAGNOSIS_LIMITED, SIZE_FROM_FATALITY_RATE
from models.language.staging import Staging
from models.methods.compartmental.defaults.behavioral import BehavioralConfiguration
from models.methods.compartmental.dynamics import Dynamics, Outputs, Parameterisation
from models.methods.compartmental.settings import Settings

DIAGNOSED = "max_diagnosed_fraction"


class Behavioral(Dynamics):
    config: BehavioralConfiguration
    outputs = (
        *("reported", "reported_deaths", "reported_recoveries", "infections", "unofficial_deaths"),
        *("exported_cases", "cumulative_reported", "cumulative_reported_deaths"),
        *("cumulative_reported_recoveries", "total_infected", "susceptible", "presymptomatic"),
        *("symptomatic", "total_recoveries", "total_deaths", "contacts", "reproduction"),
    )
    counts = MappingProxyType(
        {"cases": "reported", "deaths": "reported_deaths", "recovered": "reported_recoveries"}
    )
    level = "seed_infections"
    decisive = 12.0
    trend_sd = 0.2
    starts = 64  # with half as many, one set of starts in twelve missed Iran's best mode
    uniform = (
        *("max_contacts", "fatality_rate", "diagnosed_fatality_rate"),
        *(DIAGNOSED, "unofficial_death_fraction"),
    )

    def staging(self) -> Staging:
        return Staging(
            "min(seed_t, first_report_t)",
            requires=f"1.00002 * diagnosis_limit - {DIAGNOSED}",
            drifting=("policy_multiplier",),
        )

    def parameterisation(self, settings: Settings) -> Parameterisation:
        if self.task is None:
            return Parameterisation(settings)
        if DIAGNOSED not in self.config.spec.parameters and settings[DIAGNOSED].kind == "fitted":
            # As a share of its limit, the constraint becomes a bound.
            by_limit = {DIAGNOSED: f"{DIAGNOSED} * diagnosis_limit"}
            return Parameterisation(settings, by_limit, {DIAGNOSED: "diagnosis_share_of_limit"})
        diagnosed, fatality = settings[DIAGNOSED], settings["fatality_rate"]
        among = settings["diagnosed_fatality_rate"]
        if diagnosed.kind == fatality.kind == "fixed" and among.kind == "fitted":
            # A bound is easier to follow than a wall of impossible points.
            upper = min(among.upper, fatality.value / max(diagnosed.value, 1e-9))
            if upper > among.lower:
                settings = settings | {"diagnosed_fatality_rate": replace(among, upper=upper)}
        return Parameterisation(settings)

    def tallies(self) -> dict[str, list[tuple[int, int]]]:
        config, calendar = self.config, self.calendar
        return {
            name: list(
                zip(config.tally_steps(name, calendar), (t.total for t in given), strict=True)
            )
            for name in ("unofficial_deaths", "exported_cases")
            if (given := getattr(config.spec, name))
        }

    def derived(self, values: Floats) -> Outputs:
        p = self.system.named(values)
        unalarmed = p.max_contacts / (1 + np.exp(-p.risk_sensitivity * p.risk_threshold))
        risk = p.infection_probability * p.seasonal_multiplier * p.policy_multiplier
        return {"r0": risk * unalarmed * p.infectious_days}

    def per_infection(self, p: Any) -> Outputs:
        """Once diagnosis has ramped up."""
        diagnosed_deaths = p.diagnosed_fatality_rate * p.max_diagnosed_fraction
        deaths = diagnosed_deaths + p.max_postmortem_fraction * (p.fatality_rate - diagnosed_deaths)
        recoveries = p.max_diagnosed_fraction - diagnosed_deaths
        return {
            "total_infected": np.ones_like(deaths),
            "total_deaths": p.fatality_rate,
            "total_recoveries": 1 - p.fatality_rate,
            "cumulative_reported": deaths + recoveries,
            "cumulative_reported_deaths": deaths,
            "cumulative_reported_recoveries": recoveries,
        }

    def disclose(self, notes: Notes) -> None:
        if not self.config.spec.exported_cases:
            notes.warn(SIZE_FROM_FATALITY_RATE)

    def check_changes(self, values: Floats, changes: Any, notes: Notes) -> None:
        for p in map(self.system.named, self.system.in_force(values, changes)):
            if (p.max_diagnosed_fraction > 1.001 * p.diagnosis_limit).any():
                notes.warn(DIAGNOSIS_LIMITED, name=DIAGNOSED)
                return
