"""What routes do with jobs: submit, read, and wait for them."""

import asyncio
import hashlib
import json
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Request
from redis import RedisError
from starlette.concurrency import run_in_threadpool

from service.endings import Endings
from service.problems import ApiError
from service.settings import Settings
from workers.logs import fields, log
from workers.records import Batch, NewJob, Record, unpack
from workers.store import Created, Idempotency, JobStore

RECHECK_SECONDS = 10  # a safety net; the job's end wakes a waiter at once


class Jobs:
    """Methods that are not `async` block on the store, and belong in a thread."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = JobStore(settings.store_url)
        self.endings = Endings(settings.store_url)

    def create(
        self, jobs: Sequence[NewJob], owner: str, key: str | None, batch: str | None = None
    ) -> Created:
        """Store and queue the jobs. From here on they will end."""
        room, most_bytes = self.settings.max_queued_jobs, self.settings.max_store_bytes
        idempotency = _idempotency(key, jobs, batch)
        created = self.store.create(jobs, owner, room, batch, idempotency, most_bytes)
        if created.outcome == "store_full":
            detail = (
                "The job store is full (CURVECAST_MAX_STORE_BYTES, or the server's maxmemory). "
                "Accepted jobs will finish. Delete old jobs, or wait for them to expire."
            )
            raise ApiError(503, "store_full", detail, {"Retry-After": "60"})
        if created.outcome == "conflict":
            detail = "This Idempotency-Key came with a different request before. Use a new key."
            raise ApiError(422, "idempotency_conflict", detail)
        if created.outcome == "queue_full":
            detail = (
                f"This would make more than {room} unfinished jobs (CURVECAST_MAX_QUEUED_JOBS). "
                "Wait for some to end, or cancel them."
            )
            raise ApiError(429, "queue_full", detail, {"Retry-After": "10"})
        if created.outcome == "created":
            about = {"batch_id": batch, "jobs": len(jobs)} if batch else {"job_id": created.id}
            log.info("batch accepted" if batch else "job accepted", extra=fields(**about))
        return created

    def submit(self, job: NewJob, owner: str, key: str | None) -> Record:
        created = self.create([job], owner, key)
        if created.outcome == "repeated":
            return self.read(created.id, owner)
        # Not read back: the job is stored, and an outage now must not look like a refusal.
        return Record(job.id, job.kind, job.name, "queued", created_at=created.at)

    def read(self, job_id: str, owner: str, with_result: bool = True) -> Record:
        (record,) = self.store.read([job_id], owner, with_result)
        if record is None:
            raise not_found("job", job_id)
        return record

    async def wait(self, record: Record, owner: str, seconds: float) -> Record:
        """The job once it has ended, or as it stands when the time is up."""
        deadline = time.monotonic() + seconds
        if record.ended or seconds <= 0:
            return record
        with self.endings.watch(record.id) as news:
            while True:
                news.clear()
                with suppress(RedisError):
                    record = await run_in_threadpool(self.read, record.id, owner)
                remaining = deadline - time.monotonic()
                if record.ended or remaining <= 0 or self.endings.closing:
                    return record
                with suppress(TimeoutError):
                    await asyncio.wait_for(news.wait(), min(remaining, RECHECK_SECONDS))

    def read_batch(self, batch_id: str, owner: str) -> Batch:
        batch = self.store.read_batch(batch_id, owner)
        if batch is None:
            raise not_found("batch", batch_id)
        return batch

    async def wait_for_batch(self, batch: Batch, owner: str, seconds: float) -> Batch:
        """The batch once all its jobs have ended, or as it stands when the time is up."""
        deadline = time.monotonic() + seconds
        while batch.unfinished and time.monotonic() < deadline and not self.endings.closing:
            # Jobs start in order, so few are left once the last has ended.
            last = Record(batch.unfinished[-1], "", None, "queued", batch.created_at)
            with suppress(ApiError):  # it was deleted
                await self.wait(last, owner, deadline - time.monotonic())
            try:
                batch = await run_in_threadpool(self.read_batch, batch.id, owner)
            except RedisError:
                await asyncio.sleep(0.25)
        return batch


def not_found(noun: str, identifier: str) -> ApiError:
    detail = f"There is no {noun} {identifier:.64}. It may have been deleted, or have expired."
    return ApiError(404, f"{noun}_not_found", detail)


def _idempotency(key: str | None, jobs: Sequence[NewJob], batch: str | None) -> Idempotency | None:
    if key is None:
        return None
    fingerprint = hashlib.sha256(b"batch" if batch else b"job")
    for job in jobs:
        request = json.loads(unpack(job.request))
        fingerprint.update(json.dumps([job.kind, request], sort_keys=True).encode())
    return Idempotency(hashlib.sha256(key.encode()).hexdigest(), fingerprint.hexdigest())


async def _jobs(request: Request) -> Jobs:
    jobs: Jobs = request.app.state.jobs
    return jobs


JobService = Annotated[Jobs, Depends(_jobs)]
