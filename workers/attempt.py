"""An attempt at a job: claim it, keep its lease, compute, and commit."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from redis import RedisError

from models.core.errors import AnalysisError, Stopped
from models.jobs.runners import compute
from workers.logs import fields, log
from workers.records import Claim, new_id, problem
from workers.store import JobStore

BEAT_SECONDS = 0.5
# For so long after Celery has delivered a job, its process takes further ones as it commits. A
# short job is then spared two of three waits for the disk, and the way through Celery's pool.
STREAK_SECONDS = 1.0
T = TypeVar("T")


class Heartbeat(threading.Thread):
    """Renews the lease, and tells the computation to stop once its job has ended."""

    def __init__(self, store: JobStore, claim: Claim, time_limit: float) -> None:
        super().__init__(daemon=True)
        self._store, self._claim, self._time_limit = store, claim, time_limit
        self._progress = 0.0
        self.computed = False
        self.over = threading.Event()

    def report(self, share: float) -> None:
        if self.over.is_set():
            raise Stopped
        self._progress = max(self._progress, min(share, 0.99))

    def run(self) -> None:
        deadline = time.monotonic() + self._time_limit
        while not self.over.wait(BEAT_SECONDS):
            with suppress(RedisError):
                if time.monotonic() > deadline and not self.computed:
                    self._store.commit(self._claim, self._too_slow())
                if not self._store.renew(self._claim, self._progress):
                    self.over.set()

    def _too_slow(self) -> dict[str, Any]:
        return problem(
            422,
            "time_limit",
            f"The job ran for more than {self._time_limit:g} s (CURVECAST_MAX_JOB_SECONDS). "
            "Ask for fewer samples, or raise the limit.",
        )


def attempt_job(store: JobStore, job_id: str, worker: str, time_limit: float) -> None:
    token, streak_ends = new_id(), time.monotonic() + STREAK_SECONDS
    claim = _through_outages(lambda: store.claim(job_id, worker, token))
    while claim is not None:
        claim = _attempt(store, claim, time_limit, streak_ends)


def _attempt(store: JobStore, claim: Claim, time_limit: float, streak_ends: float) -> Claim | None:
    """Returns the next job, if the commit claimed one."""
    about = {"job_id": claim.id, "kind": claim.kind, "attempt": claim.attempt}
    log.info("job started", extra=fields(**about))
    began, heartbeat = time.monotonic(), Heartbeat(store, claim, time_limit)
    heartbeat.start()
    try:
        outcome = _outcome(claim, heartbeat)
        heartbeat.computed = True
        kept, successor = _through_outages(
            lambda: store.commit(claim, outcome, go_on=time.monotonic() < streak_ends)
        )
        status = "succeeded"
        if not isinstance(outcome, str):
            status, about["code"] = "failed", outcome["code"]
    except Stopped:
        kept, successor = False, None
    finally:
        heartbeat.over.set()
    seconds = round(time.monotonic() - began, 3)
    log.info(f"job {status if kept else 'stopped'}", extra=fields(**about, seconds=seconds))
    return successor


def _outcome(claim: Claim, heartbeat: Heartbeat) -> str | dict[str, Any]:
    """The result as JSON, or a problem."""
    try:
        return compute(claim.kind, claim.request, claim.seed, heartbeat.report).model_dump_json()
    except AnalysisError as error:
        return problem(422, error.code, error.detail, error.pointer)
    except Exception:
        log.exception("job raised an error", extra=fields(job_id=claim.id))
        detail = f"The computation failed unexpectedly. The worker's log has job {claim.id}."
        return problem(500, "internal_error", detail)


def _through_outages(call: Callable[[], T]) -> T:
    while True:
        with suppress(RedisError):
            return call()
        time.sleep(BEAT_SECONDS)
