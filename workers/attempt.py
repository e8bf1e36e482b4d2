"""An attempt at a job: claim it, keep its lease, compute, and commit."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from redis import RedisError

from models.core.errors import AnalysisError, Stopped
from models.jobs.kinds import check_request
from models.jobs.runners import compute
from workers.logs import fields, log
from workers.records import Claim, analysis_problem, new_id, problem
from workers.store import JobStore

BEAT_SECONDS = 0.5
# For so long after Celery has delivered a job, its process takes further ones as it commits. A
# short job is then spared two of three waits for the disk, and the way through Celery's pool.
STREAK_SECONDS = 1.0
T = TypeVar("T")


class Attempt:
    def __init__(self, store: JobStore, claim: Claim, time_limit: float) -> None:
        self._store, self._claim, self._time_limit = store, claim, time_limit
        self._began, self._progress = time.monotonic(), 0.0
        self._computed = self._over = False

    def run(self, streak_ends: float) -> Claim | None:
        """Returns the next job, if the commit claimed one."""
        claim = self._claim
        about = {"job_id": claim.id, "kind": claim.kind, "attempt": claim.attempt}
        log.info("job started", extra=fields(**about))
        try:
            outcome = self._outcome()
            self._computed = True
            kept, successor = _through_outages(
                lambda: self._store.commit(claim, outcome, go_on=time.monotonic() < streak_ends)
            )
            status = "succeeded"
            if not isinstance(outcome, str):
                status, about["code"] = "failed", outcome["code"]
        except Stopped:
            kept, successor = False, None
        seconds = round(time.monotonic() - self._began, 3)
        log.info(f"job {status if kept else 'stopped'}", extra=fields(**about, seconds=seconds))
        return successor

    def beat(self) -> None:
        """From another thread: renew the lease, and stop the computation once its job has ended."""
        if time.monotonic() > self._began + self._time_limit and not self._computed:
            self._store.commit(self._claim, self._too_slow())
        if not self._store.renew(self._claim, self._progress):
            self._over = True

    def _report(self, share: float) -> None:
        if self._over:
            raise Stopped
        self._progress = max(self._progress, min(share, 0.99))

    def _outcome(self) -> str | dict[str, Any]:
        """The result as JSON, or a problem."""
        claim = self._claim
        try:
            if not claim.checked:
                check_request(claim.kind, claim.request)
            return compute(claim.kind, claim.request, claim.seed, self._report).model_dump_json()
        except AnalysisError as error:
            return analysis_problem(error)
        except Exception:
            log.exception("job raised an error", extra=fields(job_id=claim.id))
            detail = f"The computation failed unexpectedly. The worker's log has job {claim.id}."
            return problem(500, "internal_error", detail)

    def _too_slow(self) -> dict[str, Any]:
        return problem(
            422,
            "time_limit",
            f"The job ran for more than {self._time_limit:g} s (CURVECAST_MAX_JOB_SECONDS). "
            "Ask for fewer samples, or raise the limit.",
        )


def attempt_job(store: JobStore, job_id: str, worker: str, time_limit: float) -> None:
    """Run the job that Celery delivered, and those that its streak claims, under one heartbeat."""
    token, streak_ends = new_id(), time.monotonic() + STREAK_SECONDS
    claim = _through_outages(lambda: store.claim(job_id, worker, token))
    if claim is None:
        return
    attempt, done = Attempt(store, claim, time_limit), threading.Event()

    def heartbeat() -> None:
        while not done.wait(BEAT_SECONDS):
            with suppress(RedisError):
                attempt.beat()

    threading.Thread(target=heartbeat, daemon=True).start()
    try:
        while claim := attempt.run(streak_ends):
            attempt = Attempt(store, claim, time_limit)
    finally:
        done.set()


def _through_outages(call: Callable[[], T]) -> T:
    while True:
        with suppress(RedisError):
            return call()
        time.sleep(BEAT_SECONDS)
