"""What a process does with a message from Celery: that job, and for a moment those after it.

Each write to the store waits for the disk. So a commit also claims the next job, and a batch's
short jobs are claimed and committed a handful at a time. Each has its own lease all the while.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from redis import RedisError

from workers.attempt import Attempt
from workers.records import Claim, new_id
from workers.store import JobStore

BEAT_SECONDS = 0.5
STREAK_SECONDS = 1.0  # then Celery has the process back, to replace it if it has grown large
MOST_IN_HAND = 8
HAND_SECONDS = 0.15  # what a handful should take, were its jobs as quick as the last
OVERDUE_SECONDS = 0.3
T = TypeVar("T")


class Streak:
    def __init__(self, store: JobStore, time_limit: float) -> None:
        self._store, self._time_limit = store, time_limit
        self._ends = time.monotonic() + STREAK_SECONDS
        self._hand: list[Attempt] = []  # replaced, never changed, since the heartbeat reads it
        self._overdue_at = 0.0
        self._finished = threading.Event()

    def run(self, job_id: str, worker: str) -> None:
        token = new_id()
        claim = _through_outages(lambda: self._store.claim(job_id, worker, token))
        if claim is None:
            return
        self._take([claim])
        threading.Thread(target=self._heartbeat, daemon=True).start()
        try:
            while self._hand:
                self._take(self._play())
        finally:
            self._finished.set()

    def _take(self, claims: list[Claim]) -> None:
        self._overdue_at = time.monotonic() + OVERDUE_SECONDS
        self._hand = [Attempt(claim, self._time_limit) for claim in claims]

    def _play(self) -> list[Claim]:
        """Compute and commit the jobs in hand. Returns the next."""
        for attempt in self._hand:
            attempt.run(partial(self._keep_only, attempt))
            if attempt is self._hand[-1]:  # as it is, once the others have been released
                break
        seconds = max(attempt.seconds, HAND_SECONDS / MOST_IN_HAND)
        return self._commit(self._hand, max(round(HAND_SECONDS / seconds), 1))

    def _keep_only(self, current: Attempt) -> None:
        """Once the hand is overdue, no other job waits for this one."""
        if len(self._hand) > 1 and time.monotonic() > self._overdue_at:
            at = self._hand.index(current)
            self._commit(self._hand[:at], 0)
            if unbegun := [attempt.claim for attempt in self._hand[at + 1 :]]:
                _through_outages(lambda: self._store.release(unbegun))
            self._hand = [current]

    def _commit(self, attempts: list[Attempt], wanted: int) -> list[Claim]:
        endings = {attempt: attempt.ending for attempt in attempts if attempt.ending}
        if not endings:
            return []
        kept, claims = _through_outages(
            lambda: self._store.commit(
                list(endings.values()), wanted if time.monotonic() < self._ends else 0
            )
        )
        for attempt, was_kept in zip(endings, kept, strict=True):
            attempt.log_end(was_kept)
        return claims

    def _heartbeat(self) -> None:
        while not self._finished.wait(BEAT_SECONDS):
            if time.monotonic() > self._overdue_at:  # a fresh claim needs no renewal
                with suppress(RedisError):
                    for attempt in self._hand:
                        attempt.beat(self._store)


def _through_outages(call: Callable[[], T]) -> T:
    while True:
        with suppress(RedisError):
            return call()
        time.sleep(BEAT_SECONDS)
