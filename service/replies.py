"""What every response gets: compression, and word of any query option that was ignored."""

from functools import cached_property
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Header, Path
from isal import isal_zlib
from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.middleware.gzip import GZipResponder, IdentityResponder
from starlette.types import ASGIApp, Message, Receive, Scope, Send

IGNORED_OPTIONS = "Curvecast-Ignored-Options"
BYTES = "application/octet-stream"
OPAQUE_TYPES = ("image/", "application/x-ndjson")
MOST_NAMED, LONGEST_NAME = 10, 50
SMALLEST_COMPRESSED = 8192


def install(app: FastAPI) -> None:
    app.add_middleware(_Headers)
    app.add_middleware(_gzipped)


def _gzipped(app: ASGIApp) -> ASGIApp:
    async def respond(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        wanted = "gzip" in Headers(scope=scope).get("accept-encoding", "")
        responder = _QuickGzip if wanted else IdentityResponder
        return await responder(app, SMALLEST_COMPRESSED)(scope, receive, send)

    return respond


class _QuickGzip(GZipResponder):
    """ISA-L takes a fraction of zlib's time. Higher levels save only a tenth of the bytes."""

    @cached_property
    def compressor(self) -> Any:
        return isal_zlib.compressobj(1, wbits=16 + isal_zlib.MAX_WBITS)


class _Headers:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def amended(message: Message) -> None:
            if message["type"] == "http.response.start":
                _amend(MutableHeaders(scope=message), scope)
            await send(message)

        await self._app(scope, receive, amended)


def _amend(headers: MutableHeaders, scope: Scope) -> None:
    if ignored := _ignored(scope):
        names = (quote(name[:LONGEST_NAME], safe="") for name in ignored[:MOST_NAMED])
        headers[IGNORED_OPTIONS] = ", ".join(names)
    if headers.get("content-type", "").startswith(OPAQUE_TYPES):
        headers.add_vary_header("Accept")
        if Headers(scope=scope).get("accept") == BYTES:
            headers["content-type"] = BYTES


def _ignored(scope: Scope) -> list[str]:
    """Refusing them would break clients that have always sent one."""
    dependant = getattr(scope.get("route"), "dependant", None)
    if dependant is None or not scope["query_string"]:
        return []
    fields = get_flat_params(dependant)
    known = {one.alias for one in fields if not isinstance(one.field_info, Header | Path)}
    return [name for name in QueryParams(scope["query_string"]) if name and name not in known]
