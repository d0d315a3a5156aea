"""The API's routes."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from litestar import Request, Response, get, post, route
from litestar.handlers import HTTPRouteHandler
from litestar.types import ASGIApp

from gateway.caches import Caches
from gateway.config import Config
from gateway.context import Options
from gateway.documents import Limits
from gateway.formats import registry
from gateway.mappings.profiles import profile_names
from gateway.pipeline.conversion import check_options
from gateway.service.exchange import Exchange
from gateway.service.jobs import JSON, AuditJob, ConvertJob, ValidateJob
from gateway.service.keys import Keys
from gateway.service.metrics import METRICS_MEDIA_TYPE, Metrics
from gateway.service.negotiation import best_match
from gateway.service.parameters import ConvertParameters, Parameters, ReadingParameters, parse
from gateway.service.parts import Packing
from gateway.service.problems import Problem

AnyRequest = Request[Any, Any, Any]

# Five times the largest national table. The command line allows more, as it serves one user.
_UNPACKED_BYTES = 1 << 30
_DATEX = {JSON: "datex-json", "application/xml": "datex-xml", "text/xml": "datex-xml"}


@dataclass
class FormatEntry:
    name: str
    aliases: tuple[str, ...]
    description: str
    readable: bool
    kinds: tuple[str, ...]
    envelopes: tuple[str, ...]
    media_type: str
    extension: str


@dataclass
class Formats:
    formats: list[FormatEntry]
    profiles: list[str]


def installed_formats(mappings: Path | None) -> Formats:
    entries = [
        FormatEntry(
            one.name,
            one.aliases,
            one.description,
            family.reader is not None,
            one.kinds,
            one.envelopes,
            one.media_type,
            one.extension,
        )
        for family in registry.families()
        for one in family.formats
    ]
    return Formats(entries, profile_names(mappings))


def api_routes(config: Config, mappings: Path | None, metrics: Metrics) -> list[HTTPRouteHandler]:
    keys, exchange = Keys(config.service), Exchange(config.service, metrics)
    limits, caches = _limits(config), Caches(mappings)

    def packing(content_type: str) -> Packing:
        return Packing(content_type, config.service.max_parts, limits.unpacked_bytes)

    def options(given: Parameters, **more: Any) -> Options:
        if given.source_format is not None:
            registry.find(given.source_format)
        if isinstance(given, ReadingParameters):
            more |= {"profile": given.profile, "group": given.group, "now": given.now}
        return Options(
            source_format=given.source_format,
            config=config,
            mappings=mappings,
            limits=limits,
            caches=caches,
            **more,
        )

    # A hub sends the same few queries all day.
    @lru_cache(maxsize=64)
    def convert_job(query: bytes, content_type: str, accept: str | None) -> ConvertJob:
        given = parse(ConvertParameters, query)
        to = _negotiated(accept) if given.to.lower() == "datex" else given.to
        chosen = options(given, kind=given.kind, envelope=given.envelope, strict=given.strict)
        # Wrong options are refused before a large body is taken in.
        check_options(registry.find(to)[1], chosen)
        return ConvertJob(packing(content_type), chosen, to, given)

    @post("/v1/convert")
    async def convert(request: AnyRequest) -> ASGIApp:
        keys.check(headers := request.headers)
        job = convert_job(request.scope["query_string"], _type_of(request), headers.get("accept"))
        return partial(exchange.answer, job)

    @post("/v1/validate")
    async def validate(request: AnyRequest) -> ASGIApp:
        keys.check(request.headers)
        given = parse(Parameters, request.scope["query_string"])
        return partial(exchange.answer, ValidateJob(packing(_type_of(request)), options(given)))

    @post("/v1/audit")
    async def audit(request: AnyRequest) -> ASGIApp:
        keys.check(request.headers)
        given = parse(ReadingParameters, request.scope["query_string"])
        as_page = best_match(request.headers.get("accept"), [JSON, "text/html"]) == "text/html"
        return partial(
            exchange.answer, AuditJob(packing(_type_of(request)), options(given), as_page)
        )

    @get("/v1/formats")
    async def formats(request: AnyRequest) -> Formats:
        keys.check(request.headers)
        return installed_formats(mappings)

    @route("/health", http_method=["GET", "HEAD"])
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    @get("/metrics")
    async def prometheus(request: AnyRequest) -> Response[bytes]:
        keys.check(request.headers)
        return Response(metrics.text(), media_type=METRICS_MEDIA_TYPE)

    return [convert, validate, audit, formats, health, prometheus]


def _limits(config: Config) -> Limits:
    stated = Options(config=config).input_limits()
    return replace(stated, unpacked_bytes=config.limits.unpacked_bytes or _UNPACKED_BYTES)


def _type_of(request: AnyRequest) -> str:
    return request.headers.get("content-type", "")


def _negotiated(accept: str | None) -> str:
    if media_type := best_match(accept, list(_DATEX)):
        return _DATEX[media_type]
    raise Problem(406, f"Accept: with to=datex it must allow one of {', '.join(_DATEX)}")
