"""How a model is fitted."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from models.errors import AnalysisError
from models.schema.base import Number, Strict, whole_number

Scale = Literal["incidence", "cumulative"]
ErrorName = Literal["negative_binomial", "poisson", "normal"]


class Bounds(Strict):
    """A fitted parameter. A side left out keeps the model's default."""

    lower: Number | None = None
    upper: Number | None = None

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be below upper; give a plain number to fix the parameter")
        return self


def _setting_form(value: Any) -> str:
    return "(fitted)" if isinstance(value, dict | Bounds) else "(fixed)"


ParameterSetting = Annotated[
    Annotated[Number, Tag("(fixed)")] | Annotated[Bounds, Tag("(fitted)")],
    Discriminator(_setting_form),
]


class FitOptions(Strict):
    to: Scale = "incidence"
    """The counts that the model is fitted to. `cumulative` needs `least_squares`."""
    method: Literal["likelihood", "least_squares"] = "likelihood"
    errors: ErrorName = "negative_binomial"
    """The noise around the model: in the likelihood, the bootstrap and the forecast."""
    noise_on: Scale = "incidence"
    """Where the bootstrap of a fit to totals adds its noise."""
    samples: Annotated[int, *whole_number(10, 1_000_000)] = 1000
    """The number of sampled trajectories."""

    def check(self) -> None:
        if self.to == "cumulative" and self.method != "least_squares":
            raise AnalysisError(
                "conflicting_options",
                f"Running totals are not independent, so method '{self.method}' cannot be used on "
                'them. Set fit.method to "least_squares", or fit.to to "incidence".',
                "/fit/to",
            )
        if self.noise_on == "cumulative" and self.to != "cumulative":
            raise AnalysisError(
                "conflicting_options",
                'Noise on totals applies only to a fit to totals. Set fit.to to "cumulative", or '
                "leave fit.noise_on out.",
                "/fit/noise_on",
            )
