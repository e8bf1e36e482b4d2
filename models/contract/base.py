"""Building blocks of every request: strict scalars, and models that refuse unknown fields."""

import datetime as dt
import re
from contextlib import suppress
from typing import Annotated, Any, ClassVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

MOST_FIELDS, MOST_READ_DATES = 100, 8192
MAX_SEED = 2**53 - 1  # JavaScript clients read larger integers inexactly
_ISO_FORM = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _iso_date(value: Any) -> dt.date:
    if isinstance(value, dt.date):
        return value
    if not isinstance(value, str) or not _ISO_FORM.fullmatch(value):
        raise ValueError("write dates in ISO form, YYYY-MM-DD")
    return dt.date.fromisoformat(value)


class _ReadDates(dict[Any, dt.date]):
    def __missing__(self, text: Any) -> dt.date:
        if len(self) >= MOST_READ_DATES:
            self.clear()
        self[text] = date = _iso_date(text)
        return date


_known_date = _ReadDates().__getitem__  # regions and requests name the same days too


def _repeated_dates(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Reports name the same few days many times, so each is read once. Faults go the long way."""
    if isinstance(given, list) and given:
        with suppress(TypeError, ValueError):
            return list(map(_known_date, given))
    return validate(given)


def whole_number(lowest: int, highest: int) -> Any:
    """Metadata for `Annotated[int, *whole_number(...)]`: 3 and 3.0 pass; "3" and true do not."""
    return Field(strict=True, ge=lowest, le=highest), BeforeValidator(_whole)


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Switch = Annotated[bool, Field(strict=True)]
Label = Annotated[str, Field(max_length=200)]
IsoDate = Annotated[dt.date, BeforeValidator(_iso_date)]
READ_ONCE = WrapValidator(_repeated_dates)
Seed = Annotated[int, *whole_number(0, MAX_SEED)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _has_few_fields(cls, given: Any) -> Any:
        # One error, in place of a costly one for each unknown field.
        if isinstance(given, dict) and len(given) > MOST_FIELDS:
            raise ValueError(f"this object has {len(given)} fields, most of them unknown")
        return given


class JobRequest(Strict):
    """What all requests share."""

    examples: ClassVar[dict[str, dict[str, Any]]] = {}

    seed: Seed | None = None
    """The same request and seed give the same result. Without one, a seed is drawn."""
    level: Annotated[Number, Field(ge=0.01, le=0.999)] = 0.95
    """The probability between each `lower` and `upper`."""
    mask_uninformative: Switch = True
    """Give null for R where the data cannot inform it; `false` returns the raw values."""


class ModelSpec(Strict):
    """A forecasting model, as a request names it."""

    type: str
