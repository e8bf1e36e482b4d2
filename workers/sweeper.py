"""The thread in each worker, outside its pool, that recovers jobs and announces the worker."""

import os
import socket
import threading
import time
from contextlib import suppress

from redis import RedisError

from workers.logs import fields, log
from workers.store import JobStore

SWEEP_SECONDS = 2
# After an outage, healthy jobs need a moment to renew the leases that ran out during it.
CALM_SECONDS = 5
DAY_SECONDS = 86_400


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


class Sweeper(threading.Thread):
    def __init__(self, store: JobStore, keep_days: float) -> None:
        super().__init__(daemon=True)
        self._store, self._keep_seconds = store, keep_days * DAY_SECONDS
        self.worker = worker_name(os.getpid())
        self._leaving = threading.Event()

    def run(self) -> None:
        calm_from = 0.0
        while not self._leaving.is_set():
            try:
                self._store.announce(self.worker, 3 * SWEEP_SECONDS)
                if time.monotonic() > calm_from and self._store.uptime() > CALM_SECONDS:
                    self._sweep()
            except RedisError:
                calm_from = time.monotonic() + CALM_SECONDS
            except Exception:
                log.exception("sweep failed")
            self._leaving.wait(SWEEP_SECONDS)
        with suppress(RedisError):
            self._store.announce(self.worker, 0)  # first, so that no further job is claimed
            self._store.excuse(self.worker)

    def leave(self) -> None:
        self._leaving.set()

    def _sweep(self) -> None:
        resent, failed = self._store.sweep(self._keep_seconds)
        for job_id in resent:
            log.warning("job queued again", extra=fields(job_id=job_id))
        for job_id in failed:
            log.error("job failed", extra=fields(job_id=job_id, code="worker_lost"))
