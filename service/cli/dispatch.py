"""Runs any number of series as batches that the service will take, saving each as it ends."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from itertools import accumulate, islice, takewhile

from service.cli import terminal
from service.cli.api import ENDED, Api, Refusal
from service.cli.folder import Folder, Item
from service.cli.wording import explain

JOBS_PER_BATCH = 500
BYTES_PER_BATCH = 8 * 2**20
MOST_IN_FLIGHT = 2000
POLL_SECONDS = 0.25
FULL_QUEUE_SECONDS = 2


class Dispatcher:
    def __init__(self, api: Api, folder: Folder, on_end: Callable[[Item], None]) -> None:
        self._api, self._folder, self._on_end = api, folder, on_end
        self._waiting: deque[Item] = deque()
        self._in_flight: dict[str, dict[str, Item]] = {}  # by batch, then by job
        self._inherited: set[str] = set()  # the jobs of earlier runs
        self._batch_size = JOBS_PER_BATCH
        self._submit_at = 0.0

    def run(self, items: Iterable[Item]) -> None:
        for item in items:
            if entry := self._folder.earlier(item):
                self._in_flight.setdefault(entry.batch, {})[entry.job] = item
                self._inherited.add(entry.job)
            else:
                self._waiting.append(item)
        try:
            while self._waiting or self._in_flight:
                for batch in list(self._in_flight):
                    self._collect(batch)
                if not self._submit() and (self._waiting or self._in_flight):
                    # Asking takes time from the workers, so more batches are asked less often.
                    time.sleep(POLL_SECONDS * max(1, len(self._in_flight)))
        except (KeyboardInterrupt, SystemExit):
            for batch in self._in_flight:
                self._api.cancel(f"/v1/batches/{batch}")
            raise

    def _submit(self) -> bool:
        """Send one more batch if there is room; whether anything changed."""
        in_flight = sum(map(len, self._in_flight.values()))
        if not self._waiting or in_flight >= MOST_IN_FLIGHT or time.monotonic() < self._submit_at:
            return False
        items = self._next_items()
        jobs = [{"kind": "forecast", "request": item.request} for item in items]
        try:
            batch = self._api.submit("/v1/batches", {"jobs": jobs})
        except Refusal as refusal:
            self._on_refusal(refusal, items)
            return True
        self._in_flight[batch["id"]] = {job["id"]: self._waiting.popleft() for job in batch["jobs"]}
        self._folder.note_submitted(items, batch)
        return True

    def _next_items(self) -> list[Item]:
        items = list(islice(self._waiting, self._batch_size))
        totals = accumulate(item.size for item in items)
        return items[: max(1, len(list(takewhile(lambda size: size <= BYTES_PER_BATCH, totals))))]

    def _on_refusal(self, refusal: Refusal, items: list[Item]) -> None:
        """A service may have lower limits than usual, and they are learnt by meeting them."""
        if refusal.status == 429:
            # Room that our own jobs are about to free is no reason for smaller batches.
            if not self._in_flight and len(items) > 1:
                self._batch_size = len(items) // 2
                return
            if not self._in_flight and not self._submit_at:
                terminal.warn("The service's queue is full. Waiting for room.")
            self._submit_at = time.monotonic() + (
                POLL_SECONDS if self._in_flight else FULL_QUEUE_SECONDS
            )
        elif refusal.status != 413 and refusal.code != "batch_too_large":
            raise refusal
        elif len(items) > 1:
            self._batch_size = len(items) // 2
        else:
            self._fail(self._waiting.popleft(), refusal.args)

    def _collect(self, batch: str) -> None:
        """Deal with the batch's jobs that have ended."""
        items = self._in_flight[batch]
        try:
            listed = self._api.get(f"/v1/batches/{batch}")["jobs"]
        except Refusal as refusal:
            if refusal.status != 404:
                raise
            listed = []
        statuses = dict.fromkeys(items, "deleted") | {job["id"]: job["status"] for job in listed}
        ended = [job for job in items if statuses[job] in ENDED]
        for job in ended:
            self._settle(items.pop(job), job, statuses[job])
        if not items:
            del self._in_flight[batch]

    def _settle(self, item: Item, job: str, status: str) -> None:
        inherited = job in self._inherited
        try:
            if status == "succeeded":
                self._folder.save(item, self._api)
                self._on_end(item)
            elif inherited:
                self._waiting.append(item)
            elif status == "failed":
                self._fail(item, explain(self._api.get(f"/v1/jobs/{job}")["error"]))
            else:
                self._fail(item, [f"The job was {status} on the service."])
        except Refusal as refusal:
            if refusal.status == 401:
                raise
            self._fail(item, refusal.args)

    def _fail(self, item: Item, lines: Iterable[str]) -> None:
        item.error = list(lines)
        self._on_end(item)
