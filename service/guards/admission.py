"""Everything that can be known about a request before it is queued."""

from models.contract.base import JobRequest
from models.core.errors import AnalysisError
from models.jobs.kinds import KINDS
from service.settings import Settings
from workers.records import NewJob, pack


def admit(kind: str, request: JobRequest, settings: Settings, check: bool = True) -> NewJob:
    """Without `check`, the request is held only against the limits, and its job says so."""
    checks = KINDS[kind].checks
    size = checks.size(request)
    for amount, unit, setting, code, pointer in (
        (size.length, "steps of data", "max_series_length", "series_too_long", "/series"),
        (size.horizon, "steps ahead", "max_horizon", "horizon_too_long", ""),
        (size.samples, "samples", "max_samples", "too_many_samples", ""),
        (size.work, "sampled values (samples × steps)", "max_work", "too_much_work", ""),
    ):
        limit = getattr(settings, setting)
        if amount > limit:
            raise AnalysisError(
                code,
                f"The request has {amount} {unit}, and the limit is {limit} "
                f"(CURVECAST_{setting.upper()}). Ask for less, or raise the limit.",
                pointer,
            )
    if check:
        checks.check(request)
    name = getattr(getattr(request, "series", None), "name", None)
    packed = pack(request.model_dump_json(exclude_unset=True, by_alias=True))
    return NewJob(kind, packed, name, checked=check)
