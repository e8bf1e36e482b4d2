"""A finished job's result on its own."""

from typing import Literal

from fastapi import APIRouter, Response

from service.guards.access import Owner
from service.jobs import Jobs, JobService
from service.problems import ApiError, documented
from service.views import AnyResult

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"], responses=documented(404, 409))


def _result(jobs: Jobs, job_id: str, owner: str) -> tuple[str, bytes]:
    """The job's kind, and its result as JSON."""
    record = jobs.read(job_id, owner)
    if record.result is not None:
        return record.kind, record.result
    if record.ended:
        detail = f"The job ended as {record.status}, so it has no result. See /v1/jobs/{job_id}."
        raise ApiError(409, "no_result", detail)
    detail = f"The job is {record.status}. Wait for it at /v1/jobs/{job_id} with Prefer: wait=60."
    raise ApiError(409, "result_not_ready", detail, {"Retry-After": "1"})


@router.get("/{id}/result", summary="Read a job's result", response_model=AnyResult)
def read_result(
    id: str, jobs: JobService, owner: Owner, format: Literal["json"] = "json"
) -> Response:
    return Response(_result(jobs, id, owner)[1], media_type="application/json")
