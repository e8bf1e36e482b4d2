"""Job records in Redis. Every change of state is one Lua script, so it happens whole."""

import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import chain
from typing import Any, Literal, NamedTuple

from workers.connection import connect
from workers.records import (
    FORMAT,
    Batch,
    Claim,
    Ending,
    Lane,
    NewJob,
    Record,
    UnknownFormatError,
    new_id,
    pack,
    problem,
    unpack,
)

PREFIX = "curvecast:"
ENDED_CHANNEL = PREFIX + "ended"
LEASE_SECONDS = 10
MOST_ATTEMPTS = 3
SCRIPTS = (
    *("create", "checked", "claim", "renew", "commit", "release"),
    *("withdraw", "sweep", "excuse", "presence", "batch"),
)
FIELDS = (
    *("format", "owner", "kind", "name", "status", "progress", "attempts"),
    *("created_at", "started_at", "finished_at", "batch", "error"),
)


class Idempotency(NamedTuple):
    key: str
    fingerprint: str


class Created(NamedTuple):
    outcome: Literal["created", "repeated", "conflict", "queue_full", "store_full"]
    id: str
    at: float


class Committed(NamedTuple):
    kept: list[bool]
    claims: list[Claim]


def _claim(found: list[bytes]) -> Claim:
    job_id, token, kind = (text.decode() for text in found[:3])
    attempt, request, seed, unchecked = found[3:]
    return Claim(job_id, int(attempt), token, kind, unpack(request), int(seed), not unchecked)


def _source(name: str) -> str:
    folder = files("workers") / "scripts"
    parts = [(folder / f"{part}.lua").read_text() for part in ("common", "messages", name)]
    # A full store must still let accepted jobs finish, and be read and deleted.
    return "\n".join(["#!lua flags=allow-oom", *parts])


class JobStore:
    """Every method raises `redis.RedisError` within seconds if the server cannot serve it.

    A command whose reply is lost is sent again, so each has the same outcome when repeated.
    """

    def __init__(self, url: str) -> None:
        self.redis = connect(url)
        self._scripts = {name: self.redis.register_script(_source(name)) for name in SCRIPTS}

    def _call(self, script: str, *arguments: Any) -> Any:
        return self._scripts[script](args=arguments)

    def _from_the_primary(self, reads: Any) -> list[Any]:
        """A pipeline's replies. A former primary would answer with old news, but for the write."""
        *replies, _ = reads.delete(f"{PREFIX}nothing").execute(raise_on_error=False)
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        return list(replies)

    def create(
        self,
        jobs: Sequence[NewJob],
        owner: str,
        room: int,
        batch: str | None = None,
        idempotency: Idempotency | None = None,
        most_bytes: int = 0,
    ) -> Created:
        """Store and queue the jobs, unless the owner would pass `room` or memory is low."""
        arguments: list[Any] = [
            FORMAT,
            owner,
            batch or "",
            *(idempotency or ("", "")),
            room,
            most_bytes,
        ]
        for job in jobs:
            error = json.dumps(job.error) if job.error else ""
            arguments += [job.id, job.kind, job.request, job.seed, job.name or "", error]
            arguments.append(int(job.checked))
        outcome, created, *at = self._call("create", *arguments)
        return Created(outcome.decode(), created.decode(), int(at[0]) / 1e6 if at else 0.0)

    def note_checks(self, errors: Mapping[str, dict[str, Any] | None]) -> None:
        """For jobs that were stored unchecked: fail those with an error, and clear the others."""
        verdicts = (
            (job_id, json.dumps(error) if error else "") for job_id, error in errors.items()
        )
        self._call("checked", *chain.from_iterable(verdicts))

    def read(self, ids: Sequence[str], owner: str, with_result: bool) -> list[Record | None]:
        """None for a job that does not exist, or is someone else's."""
        names = (*FIELDS, "result") if with_result else FIELDS
        reads = self.redis.pipeline(transaction=False)
        for job_id in ids:
            reads.hmget(f"{PREFIX}job:{job_id}", names)
        records: list[Record | None] = []
        for job_id, values in zip(ids, self._from_the_primary(reads), strict=True):
            stored = {n: value for n, value in zip(names, values, strict=True) if value is not None}
            is_theirs = stored.get("owner") == owner.encode()
            records.append(Record.read(job_id, stored) if is_theirs else None)
        return records

    def request(self, job_id: str) -> tuple[bytes, int] | None:
        """The packed request and the seed drawn for it. `read` says whose the job is."""
        request, seed = self.redis.hmget(f"{PREFIX}job:{job_id}", ("request", "seed"))
        return (request, int(seed)) if request else None

    def newest(self, owner: str, before: int | None, count: int) -> list[tuple[str, int]]:
        """The owner's job ids with their sequence numbers, newest first."""
        highest = "+inf" if before is None else f"({before}"
        reads = self.redis.pipeline(transaction=False).zrevrangebyscore(
            f"{PREFIX}jobs:{owner}", highest, "-inf", start=0, num=count, withscores=True
        )
        (found,) = self._from_the_primary(reads)
        return [(job_id.decode(), int(number)) for job_id, number in found]

    def read_batch(self, batch_id: str, owner: str) -> Batch | None:
        found = self._call("batch", batch_id, owner)
        if found is None:
            return None
        if int(found[0]) > FORMAT:
            raise UnknownFormatError(batch_id)
        ids, statuses = (joined.decode().split(",") for joined in found[2:])
        return Batch(batch_id, int(found[1]) / 1e6, list(zip(ids, statuses, strict=True)))

    def cancel(self, ids: Sequence[str], owner: str) -> None:
        self._call("withdraw", "cancel", owner, *ids)

    def delete(self, job_id: str, owner: str) -> bool:
        """Whether there was such a job. A repeated script could not tell, so it is asked first."""
        reads = self.redis.pipeline(transaction=False).hget(f"{PREFIX}job:{job_id}", "owner")
        if self._from_the_primary(reads) != [owner.encode()]:
            return False
        self._call("withdraw", "delete", owner, job_id)
        return True

    def claim(self, job_id: str, worker: str, token: str | None = None) -> Claim | None:
        """Asking again with the same `token` gives the same claim."""
        found = self._call("claim", job_id, worker, token or new_id(), LEASE_SECONDS, FORMAT)
        return _claim(found) if found else None

    def renew(self, claim: Claim, progress: float) -> bool:
        """False once the job was cancelled, deleted or given to another attempt."""
        return bool(self._call("renew", claim.id, claim.token, LEASE_SECONDS, f"{progress:.3f}"))

    def commit(self, endings: Sequence[Ending], wanted: int = 0) -> Committed:
        """Keep the outcomes of claims with one token, and claim up to `wanted` of the next jobs."""
        arguments: list[Any] = [endings[0].claim.token, wanted, LEASE_SECONDS, FORMAT]
        for claim, outcome, seconds in endings:
            if isinstance(outcome, str):
                arguments += [claim.id, seconds, "succeeded", "result", pack(outcome)]
            else:
                arguments += [claim.id, seconds, "failed", "error", json.dumps(outcome)]
        kept, claims = self._call("commit", *arguments)
        return Committed(list(map(bool, kept)), list(map(_claim, claims)))

    def release(self, claims: Sequence[Claim]) -> None:
        """Give back claims with one token, whose jobs have not been begun."""
        self._call("release", claims[0].token, *(claim.id for claim in claims))

    def sweep(self, keep_seconds: float) -> tuple[list[str], list[str]]:
        """The jobs that got a new message, and those that ran out of attempts."""
        lost = problem(
            500,
            "worker_lost",
            f"The job's process died or froze {MOST_ATTEMPTS} times. It may need more memory than "
            "the workers have: try fewer samples or a shorter series.",
        )
        found = self._call("sweep", MOST_ATTEMPTS, json.dumps(lost), LEASE_SECONDS, keep_seconds)
        resent, failed = ([job_id.decode() for job_id in ids] for ids in found)
        return resent, failed

    def excuse(self, worker: str) -> None:
        self._call("excuse", worker)

    def announce(self, worker: str, seconds: float) -> None:
        self._call("presence", worker, seconds)

    def ready_workers(self) -> list[str]:
        return [worker.decode() for worker in self._call("presence")]

    def uptime(self) -> int:
        return int(self.redis.info("server")["uptime_in_seconds"])

    def statistics(self) -> dict[str, float]:
        """The counters that the scripts keep, and the jobs now queued and running."""
        reads = self.redis.pipeline(transaction=False)
        reads.hgetall(f"{PREFIX}stats").zcard(f"{PREFIX}leases")
        for lane in Lane:
            reads.zcard(f"{PREFIX}queued:{lane:d}")
        counters, running, *queued = self._from_the_primary(reads)
        found = {name.decode(): float(value) for name, value in counters.items()}
        found |= {f"queued:{lane.name.lower()}": n for lane, n in zip(Lane, queued, strict=True)}
        return found | {"running": running, "bytes": self.redis.info("memory")["used_memory"]}
