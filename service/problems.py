"""The one place where errors become RFC 9457 responses."""

import json
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from redis import RedisError
from redis.exceptions import NoPermissionError
from starlette.exceptions import HTTPException

from models.core.errors import AnalysisError
from workers.logs import fields, log
from workers.records import UnknownFormatError, analysis_problem, problem

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 20
PLAINER_WORDS = {
    "extra_forbidden": "Unknown field; check its spelling against /docs",
    "missing": "This field is required",
    "model_attributes_type": 'This must be an object, as in {"type": "…"} for a model',
    "union_tag_not_found": 'Say which model or kind this is, as in {"type": "…"}',
}


class Violation(BaseModel):
    pointer: str
    """A JSON pointer into the body, or `/query/NAME` or `/header/NAME`."""
    detail: str


class Problem(BaseModel):
    """An RFC 9457 problem. Programs should act on `code`, which is stable."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: list[Violation] | None = None
    option: str | None = None
    """What settles a question: a query option for a file, or a field of the series."""
    candidates: list[str] | None = None
    """The values that `option` could take."""


class ApiError(Exception):
    def __init__(
        self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        self.body, self.headers = problem(status, code, detail), headers

    def response(self) -> Response:
        return _response(self.body, self.headers)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses` entries for these problems."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": HTTPStatus(status).phrase, "content": content}
        for status in statuses
    }


def validation_problem(errors: Iterable[Mapping[str, Any]], body: Any) -> dict[str, Any]:
    """From Pydantic's errors, each of whose locations begins with `body`, `query` or the like."""
    violations = [
        {"pointer": _pointer(error, body), "detail": _detail(error)}
        for error, _ in zip(errors, range(MOST_ERRORS), strict=False)
    ]
    detail = " ".join(f"{item['pointer'] or 'Body'}: {item['detail']}" for item in violations[:3])
    return problem(422, "invalid_request", detail) | {"errors": violations}


def _pointer(error: Mapping[str, Any], body: Any) -> str:
    place, *path = error["loc"]
    if place != "body":
        return f"/{place}/{path[0]}" if path else f"/{place}"
    parts = []
    for index, part in enumerate(path):
        # Pydantic also lists the branches of unions, which are no part of the document.
        if (isinstance(body, dict) and part in body) or (
            isinstance(body, list) and isinstance(part, int) and part < len(body)
        ):
            body = body[part]
        elif error["type"] != "missing" or index < len(path) - 1:
            continue
        parts.append(str(part).replace("~", "~0").replace("/", "~1"))
    if error["type"].startswith("union_tag") and isinstance(body, dict) and "type" in body:
        parts.append("type")
    return "".join(f"/{part}" for part in parts)


def _detail(error: Mapping[str, Any]) -> str:
    if error["type"] == "json_invalid":
        return f"This is not JSON: {error['ctx']['error']} at character {error['loc'][-1]}."
    if error["type"] == "union_tag_invalid":
        return f"'{error['ctx']['tag']:.60}' is not one of {error['ctx']['expected_tags']}."
    if error["type"] in PLAINER_WORDS:
        return f"{PLAINER_WORDS[error['type']]}."
    message, value = error["msg"].removeprefix("Value error, ")[:500], error.get("input")
    is_scalar = value is None or isinstance(value, str | int | float)
    given = f" (got {json.dumps(value):.60})" if is_scalar else ""
    return f"{message[:1].upper()}{message[1:]}{given}."


def _response(body: Mapping[str, Any], headers: Mapping[str, str] | None = None) -> Response:
    return Response(json.dumps(body), body["status"], headers, MEDIA_TYPE)


async def _translate(request: Request, error: Exception) -> Response:
    match error:
        case ApiError():
            return error.response()
        case AnalysisError():
            return _response(analysis_problem(error))
        case RequestValidationError(body=bytes()):
            detail = "Send JSON, with the header Content-Type: application/json."
            return _response(problem(415, "unsupported_media_type", detail))
        case RequestValidationError():
            return _response(validation_problem(error.errors(), error.body))
        case HTTPException(status_code=400):
            detail = "The body could not be read. JSON must be UTF-8, with numbers of sane length."
            return _response(problem(422, "invalid_request", detail, ""))
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            detail = f"{error.detail}: {request.method} {request.url.path:.200}. See /docs."
            return _response(problem(error.status_code, code, detail), error.headers)
        case NoPermissionError():
            log.error("store refuses", extra=fields(cause=str(error)))
            detail = "The job store's user lacks a right, which the service's log names."
            return _response(problem(503, "store_unavailable", detail), {"Retry-After": "60"})
        case RedisError():
            log.warning("store unavailable", extra=fields(exception=type(error).__name__))
            detail = (
                "The job store cannot be reached. Jobs already accepted are safe; try "
                "again shortly, with the same Idempotency-Key if you sent one."
            )
            return _response(problem(503, "store_unavailable", detail), {"Retry-After": "5"})
        case UnknownFormatError():
            detail = "A later release of Curvecast stored this. Upgrade to read it."
            return _response(problem(409, "unknown_format", detail))
    return _response(problem(500, "internal_error", "The request failed; see the service's log."))


def install(app: FastAPI) -> None:
    for kind in (
        *(ApiError, AnalysisError, RequestValidationError, HTTPException),
        *(RedisError, UnknownFormatError, Exception),
    ):
        app.add_exception_handler(kind, _translate)
