"""Many jobs at once. They wait in a lane of their own, behind single jobs."""

import datetime as dt
import json
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args

from fastapi import APIRouter, Body, Response
from fastapi.responses import StreamingResponse
from pydantic import Field, SkipValidation, ValidationError
from starlette.concurrency import run_in_threadpool

from models.contract.base import Strict
from models.contract.results import Output
from models.core.errors import AnalysisError
from models.jobs.kinds import KINDS, check_request
from service.guards.access import Owner
from service.guards.admission import admit
from service.headers import IdempotencyKey, WaitSeconds
from service.jobs import Jobs, JobService
from service.problems import ApiError, documented, validation_problem
from service.settings import Settings
from service.views import job_json
from workers.logs import log
from workers.records import Batch, NewJob, Status, analysis_problem, new_id, pack, unpack
from workers.store import JobStore

router = APIRouter(prefix="/v1/batches", tags=["Batches"], responses=documented(404))
JSON_LINES = "application/x-ndjson"
RESULTS_PER_READ = 20
CHECKS_PER_WRITE = 20

ItemStatus = Status | Literal["deleted"]


class BatchItem(Strict):
    kind: Annotated[str, Field(json_schema_extra={"enum": list(KINDS)})]
    request: dict[str, Any]
    """The body that this kind's own route takes."""


class BatchRequest(Strict):
    # Each item is validated on its own, so that an invalid one fails alone.
    jobs: Annotated[list[SkipValidation[BatchItem]], Field(min_length=1)]


class BatchJob(Output):
    id: str
    status: ItemStatus


class BatchView(Output):
    id: str
    created_at: dt.datetime
    finished: bool
    """Whether every job has ended."""
    counts: dict[str, int]
    """The jobs in each status."""
    jobs: list[BatchJob]
    """In the order submitted."""


def _view(batch: Batch) -> BatchView:
    counts = Counter(status for _, status in batch.jobs)
    return BatchView(
        id=batch.id,
        created_at=dt.datetime.fromtimestamp(batch.created_at, dt.UTC),
        finished=not batch.unfinished,
        counts=dict.fromkeys(get_args(Status), 0) | counts,
        jobs=[BatchJob(id=job_id, status=status) for job_id, status in batch.jobs],
    )


def _job(sent: Any, settings: Settings, check: bool) -> NewJob:
    """The item as a job, already failed if it is invalid."""
    kind, body = "unknown", sent
    try:
        item = BatchItem.model_validate(sent)
        if item.kind not in KINDS:
            detail = f"'{item.kind:.50}' is not a kind of job. Use one of: {', '.join(KINDS)}."
            raise AnalysisError("invalid_request", detail, "/kind")
        kind, body = item.kind, item.request
        return admit(kind, KINDS[kind].request.model_validate(body), settings, check)
    except ValidationError as invalid:
        errors = ({**error, "loc": ("body", *error["loc"])} for error in invalid.errors())
        error = validation_problem(errors, body)
    except AnalysisError as refused:
        error = analysis_problem(refused)
    # Text that came in as a lone surrogate could not be sent out again.
    error = json.loads(json.dumps(error, ensure_ascii=False).encode(errors="replace"))
    return NewJob(kind, pack(json.dumps(sent)), _series_name(body), error)


def _series_name(body: Any) -> str | None:
    match body:
        case {"series": {"name": str(name)}}:
            return name[:200].encode(errors="replace").decode()
    return None


_EXAMPLE = {
    "jobs": [
        {"kind": kind.name, "request": next(iter(kind.request.examples.values()))}
        for kind in KINDS.values()
    ]
}


def _accept(body: BatchRequest, jobs: Jobs, owner: str, key: str | None) -> Batch:
    for setting in ("max_batch_size", "max_queued_jobs"):
        if len(body.jobs) > (limit := getattr(jobs.settings, setting)):
            detail = (
                f"The batch has {len(body.jobs)} jobs, and the limit is {limit} "
                f"(CURVECAST_{setting.upper()}). Split it."
            )
            raise AnalysisError("batch_too_large", detail, "/jobs")
    # Workers start on the first few while the others are checked.
    new_jobs = [
        _job(item, jobs.settings, check=index < CHECKS_PER_WRITE)
        for index, item in enumerate(body.jobs)
    ]
    try:
        created = jobs.create(new_jobs, owner, key, batch=new_id())
    except ApiError as error:
        if error.body["code"] != "idempotency_conflict":
            raise
        # Earlier releases checked every item first, which gives a refused one another fingerprint.
        new_jobs = [_job(item, jobs.settings, check=True) for item in body.jobs]
        created = jobs.create(new_jobs, owner, key, batch=new_id())
    if created.outcome == "repeated":
        return jobs.read_batch(created.id, owner)
    refused = _check_stored([job for job in new_jobs if not job.checked], jobs.store)
    statuses: list[tuple[str, ItemStatus]] = [
        (job.id, "failed" if job.error or job.id in refused else "queued") for job in new_jobs
    ]
    return Batch(created.id, created.at, statuses)


def _check_stored(unchecked: list[NewJob], store: JobStore) -> set[str]:
    """The ids of the invalid jobs. The batch is accepted, so any mishap is left to the workers."""
    refused: set[str] = set()
    try:
        for first in range(0, len(unchecked), CHECKS_PER_WRITE):
            errors = {job.id: _error(job) for job in unchecked[first : first + CHECKS_PER_WRITE]}
            store.note_checks(errors)
            refused.update(job_id for job_id, error in errors.items() if error)
    except Exception:
        log.warning("checks left to the workers", exc_info=True)
    return refused


def _error(job: NewJob) -> dict[str, Any] | None:
    try:
        check_request(job.kind, unpack(job.request))
    except AnalysisError as refused:
        return analysis_problem(refused)
    return None


@router.post(
    "",
    summary="Submit many jobs",
    status_code=202,
    responses={
        200: {"model": BatchView, "description": "Every job ended within `Prefer: wait`"},
        **documented(413, 415, 429),
    },
)
async def submit_batch(
    body: Annotated[BatchRequest, Body(openapi_examples={"One of each kind": {"value": _EXAMPLE}})],
    jobs: JobService,
    owner: Owner,
    response: Response,
    wait: WaitSeconds,
    key: IdempotencyKey = None,
) -> BatchView:
    """An invalid item becomes a failed job, with the problem that its own route would give."""
    batch = await run_in_threadpool(_accept, body, jobs, owner, key)
    response.headers.update({"Location": f"/v1/batches/{batch.id}", "Vary": "Prefer"})
    batch = await jobs.wait_for_batch(batch, owner, wait)
    if wait and not batch.unfinished:
        response.status_code = 200
    else:
        response.headers["Retry-After"] = "1"
    return _view(batch)


@router.get("/{id}", summary="Read a batch")
async def read_batch(
    id: str, jobs: JobService, owner: Owner, response: Response, wait: WaitSeconds
) -> BatchView:
    response.headers["Vary"] = "Prefer"
    batch = await run_in_threadpool(jobs.read_batch, id, owner)
    return _view(await jobs.wait_for_batch(batch, owner, wait))


@router.post("/{id}/cancel", summary="Cancel a batch's unfinished jobs")
def cancel_batch(id: str, jobs: JobService, owner: Owner) -> BatchView:
    jobs.store.cancel([job_id for job_id, _ in jobs.read_batch(id, owner).jobs], owner)
    return _view(jobs.read_batch(id, owner))


@router.get(
    "/{id}/results",
    summary="Stream a batch's jobs",
    response_class=StreamingResponse,
    responses={200: {"content": {JSON_LINES: {}}, "description": "One job a line"}},
)
def read_batch_results(id: str, jobs: JobService, owner: Owner) -> Response:
    """Every job as it stands now, in the order submitted, with its `index` in the batch."""
    ids = [job_id for job_id, _ in jobs.read_batch(id, owner).jobs]

    def lines() -> Iterator[bytes]:
        for first in range(0, len(ids), RESULTS_PER_READ):
            records = jobs.store.read(ids[first : first + RESULTS_PER_READ], owner, True)
            yield b"".join(
                b'{"index":%d,%b\n' % (index, job_json(record)[1:])
                for index, record in enumerate(records, first)
                if record
            )

    return StreamingResponse(lines(), media_type=JSON_LINES)
