"""Wakes waiting requests when a job ends, through one subscription for the whole process."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis import RedisError
from redis.asyncio import Redis

from workers.store import ENDED_CHANNEL


class Endings:
    def __init__(self, url: str) -> None:
        self._url = url
        self._watchers: dict[str, set[asyncio.Event]] = {}
        self.closing = False

    @contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set when the job may have ended."""
        event = asyncio.Event()
        watchers = self._watchers.setdefault(job_id, set())
        watchers.add(event)
        try:
            yield event
        finally:
            watchers.discard(event)
            if not watchers:
                del self._watchers[job_id]

    async def listen(self) -> None:
        while True:
            client: Any = Redis.from_url(
                self._url, socket_connect_timeout=1, health_check_interval=10
            )
            with suppress(RedisError, OSError):
                async with client, client.pubsub() as subscription:
                    await subscription.subscribe(ENDED_CHANNEL)
                    while True:
                        self._dispatch(await subscription.get_message(timeout=10))
            await asyncio.sleep(0.25)

    def close(self) -> None:
        """Let every waiting request answer now."""
        self.closing = True
        self._wake(*self._watchers)

    def _dispatch(self, message: dict[str, Any] | None) -> None:
        if message and message["type"] == "message":
            self._wake(message["data"].decode())
        elif message and message["type"] == "subscribe":
            # Any job may have ended while there was no subscription.
            self._wake(*self._watchers)

    def _wake(self, *job_ids: str) -> None:
        for job_id in job_ids:
            for event in self._watchers.get(job_id, ()):
                event.set()
