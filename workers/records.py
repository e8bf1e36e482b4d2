"""A job as the store keeps it. `docs/architecture.md` describes the format."""

import json
import secrets
import uuid
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple, cast

from isal import isal_zlib

from models.core.errors import AnalysisError, ChoiceError

FORMAT = 1

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ENDED: tuple[Status, ...] = ("succeeded", "failed", "cancelled")


class Lane(IntEnum):
    """Celery priorities; the lowest is served first."""

    RECOVERED = 0
    SINGLE = 6
    BATCH = 9


class UnknownFormatError(Exception):
    """A later release wrote this record."""


def pack(text: str | bytes) -> bytes:
    """In zlib's format. ISA-L writes it in a third of the time, and a little smaller."""
    return isal_zlib.compress(text.encode() if isinstance(text, str) else text, 1)


def unpack(packed: bytes) -> bytes:
    return isal_zlib.decompress(packed)


def new_id() -> str:
    return uuid.uuid4().hex


def problem(status: int, code: str, detail: str, pointer: str | None = None) -> dict[str, Any]:
    """An RFC 9457 problem, as responses and failed jobs carry it."""
    body: dict[str, Any] = {
        "type": f"urn:curvecast:problem:{code}",
        "title": code.replace("_", " ").capitalize(),
        "status": status,
        "code": code,
        "detail": detail,
    }
    return body if pointer is None else body | {"errors": [{"pointer": pointer, "detail": detail}]}


def analysis_problem(error: AnalysisError) -> dict[str, Any]:
    body = problem(422, error.code, error.detail, error.pointer)
    if isinstance(error, ChoiceError):
        body |= {"option": error.option, "candidates": error.candidates}
    return body


@dataclass(frozen=True)
class NewJob:
    """A job to store. One with an `error` is stored as already failed."""

    kind: str
    request: bytes = b""
    """Packed JSON."""
    name: str | None = None
    error: dict[str, Any] | None = None
    checked: bool = True
    """If not, whichever of the API and a worker reaches it first checks its request."""
    id: str = field(default_factory=new_id)
    # Drawn before the first attempt, so that a retry gives the same result.
    seed: int = field(default_factory=lambda: secrets.randbits(31))


@dataclass(frozen=True)
class Claim:
    id: str
    attempt: int
    token: str
    """Chosen by the process that claimed it. Only its holder can renew or commit."""
    kind: str
    request: bytes
    seed: int
    checked: bool


class Ending(NamedTuple):
    claim: Claim
    outcome: str | dict[str, Any]
    """A result, as JSON, or a problem."""
    seconds: float = 0.0


@dataclass(frozen=True)
class Record:
    id: str
    kind: str
    name: str | None
    status: Status
    created_at: float
    """Seconds since 1970, by the store's clock."""
    progress: float = 0.0
    attempts: int = 0
    started_at: float | None = None
    finished_at: float | None = None
    batch: str | None = None
    error: dict[str, Any] | None = None
    result: bytes | None = None
    """JSON, if the job succeeded and the result was asked for."""

    @property
    def ended(self) -> bool:
        return self.status in ENDED

    @classmethod
    def read(cls, job_id: str, stored: dict[str, bytes]) -> "Record":
        if int(stored["format"]) > FORMAT:
            raise UnknownFormatError(job_id)

        def seconds(name: str) -> float | None:
            return int(stored[name]) / 1e6 if name in stored else None

        return cls(
            id=job_id,
            kind=stored["kind"].decode(),
            name=stored["name"].decode() if "name" in stored else None,
            status=cast(Status, stored["status"].decode()),
            progress=float(stored["progress"]),
            attempts=int(stored["attempts"]),
            created_at=int(stored["created_at"]) / 1e6,
            started_at=seconds("started_at"),
            finished_at=seconds("finished_at"),
            batch=stored["batch"].decode() if "batch" in stored else None,
            error=json.loads(stored["error"]) if "error" in stored else None,
            result=unpack(stored["result"]) if "result" in stored else None,
        )


@dataclass(frozen=True)
class Batch:
    id: str
    created_at: float
    jobs: list[tuple[str, Status | Literal["deleted"]]]
    """Each job's id and status, in the order submitted."""

    @property
    def unfinished(self) -> list[str]:
        return [job_id for job_id, status in self.jobs if status not in (*ENDED, "deleted")]
