"""The routes."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote

import msgspec
from anyio.to_thread import run_sync
from litestar import Litestar, Response, get, route
from litestar.types import ASGIApp, Method

from gateway.documents import Limits
from gateway.relay.health import Health, healths
from gateway.relay.jobs import Job, Shared
from gateway.relay.sinks.publisher import Publisher
from gateway.relay.sources.ocpi import OcpiSource
from gateway.relay.sources.ocpi_pushes import Refusal
from gateway.relay.sources.oicp import OicpSource
from gateway.relay.store import StoreError
from gateway.relay.web import monitoring
from gateway.relay.web.datex_feed import DatexFeed
from gateway.relay.web.ocpi_feed import OcpiFeed
from gateway.relay.web.ocpi_party import Call, Party, error_envelope
from gateway.relay.web.receivers import OcpiReceiver, oicp_error, receive_oicp
from gateway.relay.web.requests import AnyRequest, body_of, require_token, tokens_in
from gateway.remote.secrets import header_secret
from gateway.service.logs import logged
from gateway.service.problems import EXCEPTION_HANDLERS, Problem

METHODS: list[Method] = ["GET", "POST", "PUT", "PATCH", "DELETE"]
# A body up to this size is read before its token is checked, which saves a trip to a thread.
SMALL_BODY = 2**14
PAGE_HEADERS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}

Endpoint = Party | OicpSource | DatexFeed


class Routes:
    def __init__(self, shared: Shared, jobs: Sequence[Job]) -> None:
        self._shared, self._settings = shared, shared.config.relay
        variable = self._settings.token_env
        self._token = header_secret(variable) if variable else None
        self._endpoints: dict[tuple[str, str], Endpoint] = {}
        for job in jobs:
            if isinstance(job, OcpiSource):
                self._endpoints["sources", job.name] = OcpiReceiver(shared, job)
            elif isinstance(job, OicpSource) and job.token:
                self._endpoints["sources", job.name] = job
            elif isinstance(job, Publisher) and job.settings.serve:
                is_ocpi = job.settings.family == "ocpi"
                feed = OcpiFeed(shared, job.target) if is_ocpi else DatexFeed(job.target)
                self._endpoints["feeds", job.settings.name] = feed

    def app(self) -> ASGIApp:
        @get("/")
        async def page(request: AnyRequest) -> Response[str]:
            html = monitoring.page(await self._healths(request))
            return Response(html, media_type="text/html", headers=PAGE_HEADERS)

        @get("/status")
        async def status(request: AnyRequest) -> Response[bytes]:
            document = msgspec.json.encode(await self._healths(request))
            return Response(document, media_type="application/json")

        @get("/metrics")
        async def metrics(request: AnyRequest) -> Response[bytes]:
            text = monitoring.metrics(await self._healths(request))
            return Response(text, media_type="text/plain; version=0.0.4")

        @get("/health")
        async def health() -> dict[str, str]:
            await run_sync(self._shared.store.seq)
            return {"status": "ok"}

        paths = ["/sources/{rest:path}", "/feeds/{rest:path}"]

        @route(paths, http_method=METHODS, status_code=200, request_max_body_size=None)
        async def peer(request: AnyRequest) -> Response[Any]:
            return await self._peer(request)

        def unavailable(request: AnyRequest, _: Exception) -> Any:
            return EXCEPTION_HANDLERS[Exception](request, Problem(503, "the store is unavailable"))

        app = Litestar(
            [page, status, metrics, health, peer],
            exception_handlers={**EXCEPTION_HANDLERS, StoreError: unavailable},
            logging_config=None,
            openapi_config=None,
        )
        return logged(app)

    async def _healths(self, request: AnyRequest) -> list[Health]:
        require_token(request, self._token)
        return await run_sync(healths, self._shared)

    async def _peer(self, request: AnyRequest) -> Response[Any]:
        # Split before decoding, since an id may hold a slash.
        segments = request.scope["raw_path"].decode("latin-1").partition("?")[0].split("/")
        names = [unquote(segment) for segment in segments if segment]
        endpoint = self._endpoints.get((names[0], names[1])) if len(names) > 2 else None
        if endpoint is None:
            raise Problem(404, "no receiver or feed is at this address")
        if isinstance(endpoint, DatexFeed):
            return await endpoint.answer(request, names[2:])
        if isinstance(endpoint, OicpSource):
            return await self._oicp(endpoint, request, names[2:])
        response = await self._ocpi(endpoint, request, names)
        if correlation := request.headers.get("x-correlation-id"):
            response.set_header("X-Correlation-ID", correlation)
        return response

    async def _ocpi(self, party: Party, request: AnyRequest, names: list[str]) -> Response[bytes]:
        tokens, length = tokens_in(request), request.headers.get("content-length", "")
        host = request.headers.get("host", self._settings.host)
        root = self._settings.public_url or f"{request.scope['scheme']}://{host}"
        base, query = (
            f"{root.rstrip('/')}/{names[0]}/{names[1]}",
            dict(request.query_params.items()),
        )

        try:
            if not (length.isdecimal() and int(length) <= SMALL_BODY):
                await run_sync(party.authorise, tokens)
            limit = min(self._settings.max_body, self._record_bytes())
            call = Call(
                request.method, base, names[2:], query, await body_of(request, limit), tokens
            )
            return await party.answer_quickly(call) or await run_sync(party.answer, call)
        except (Refusal, Problem, StoreError) as error:
            return error_envelope(error)

    async def _oicp(
        self, source: OicpSource, request: AnyRequest, path: list[str]
    ) -> Response[bytes]:
        try:
            require_token(request, source.token)
            if request.method != "POST":
                raise Problem(405, "only POST here")
            body = await body_of(request, self._settings.max_body)
            return await run_sync(receive_oicp, source, path, body)
        except (Problem, StoreError) as error:
            return oicp_error(error)

    def _record_bytes(self) -> int:
        """An OCPI request holds one object."""
        return self._shared.config.limits.record_bytes or Limits().record_bytes
