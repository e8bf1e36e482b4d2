"""An attempt at a job that has been claimed: its computation, its lease and its time limit."""

import time
from collections.abc import Callable
from typing import Any

from models.core.errors import AnalysisError, Stopped
from models.jobs.kinds import check_request
from models.jobs.runners import compute
from workers.logs import fields, log
from workers.records import Claim, Ending, analysis_problem, problem
from workers.store import JobStore


class Attempt:
    def __init__(self, claim: Claim, time_limit: float) -> None:
        self.claim, self._time_limit = claim, time_limit
        self.ending: Ending | None = None
        self._began: float | None = None
        self._progress, self._over = 0.0, False
        self._about = {"job_id": claim.id, "kind": claim.kind, "attempt": claim.attempt}

    @property
    def seconds(self) -> float:
        return 0.0 if self._began is None else time.monotonic() - self._began

    def run(self, meanwhile: Callable[[], None]) -> None:
        """Sets `ending`, unless the job is stopped. `meanwhile` is called as progress is made."""

        def report(share: float) -> None:
            meanwhile()
            if self._over:
                raise Stopped
            self._progress = max(self._progress, min(share, 0.99))

        log.info("job started", extra=fields(**self._about))
        self._began = time.monotonic()
        try:
            self.ending = Ending(self.claim, self._outcome(report), self.seconds)
        except Stopped:
            self.log_end(kept=False)

    def beat(self, store: JobStore) -> None:
        """From another thread: renew the lease, and stop the computation once its job has ended."""
        if self.ending is None and self.seconds > self._time_limit:
            store.commit([Ending(self.claim, self._too_slow(), self.seconds)])
        if not store.renew(self.claim, self._progress):
            self._over = True

    def log_end(self, kept: bool) -> None:
        _, outcome, seconds = self.ending or (None, "", self.seconds)
        status, about = "succeeded", self._about | {"seconds": round(seconds, 3)}
        if not isinstance(outcome, str):
            status, about["code"] = "failed", outcome["code"]
        log.info(f"job {status if kept else 'stopped'}", extra=fields(**about))

    def _outcome(self, report: Callable[[float], None]) -> str | dict[str, Any]:
        claim = self.claim
        try:
            if not claim.checked:
                check_request(claim.kind, claim.request)
            return compute(claim.kind, claim.request, claim.seed, report).model_dump_json()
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
