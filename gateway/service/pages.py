"""What a browser asks for: the page, its examples, and the API's description. None needs a key."""

import logging
from pathlib import Path

import msgspec
from litestar import Response, get
from litestar.handlers import HTTPRouteHandler

from gateway import pipeline
from gateway.config import Config
from gateway.context import Options
from gateway.formats import registry
from gateway.service.jobs import JSON
from gateway.service.keys import Keys
from gateway.service.openapi import description
from gateway.service.routes import installed_formats

_log = logging.getLogger("gateway.service")

_STATIC = Path(__file__).with_name("static")
_FILES = {
    "/": ("index.html", "text/html"),
    "/docs": ("docs.html", "text/html"),
    "/static/style.css": ("style.css", "text/css"),
    "/static/page.js": ("page.js", "text/javascript"),
    "/static/views.js": ("views.js", "text/javascript"),
    "/static/docs.js": ("docs.js", "text/javascript"),
    "/static/examples/ocpi": ("location.json", JSON),
    "/static/examples/ocpi-faults": ("faults.json", JSON),
}
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
}


def page_routes(config: Config, mappings: Path | None) -> list[HTTPRouteHandler]:
    """Everything is loaded now, and each file has its own route: no request names a file."""
    contents = {
        path: ((_STATIC / name).read_bytes(), kind) for path, (name, kind) in _FILES.items()
    }
    location, _ = contents["/static/examples/ocpi"]
    contents |= _converted(location)
    api = description(installed_formats(mappings), location, Keys(config.service).required)
    contents["/openapi.json"] = (msgspec.json.encode(api), JSON)
    return [_fixed(path, *content) for path, content in contents.items()]


def _converted(location: bytes) -> dict[str, tuple[bytes, str]]:
    """The example in every format. This also loads the writers before the first request."""
    examples = {}
    for target in registry.formats():
        try:
            with pipeline.convert([location], target.name, Options()) as output:
                content = b"".join(output.chunks())
        except Exception:
            # One broken plugin must not take the other formats with it.
            _log.warning(f"the example cannot be written as {target.name}", exc_info=True)
        else:
            examples[f"/static/examples/{target.name}"] = (content, "text/plain")
    return examples


def _fixed(path: str, content: bytes, media_type: str) -> HTTPRouteHandler:
    @get(path)
    async def handler() -> Response[bytes]:
        return Response(content, media_type=media_type, headers=_HEADERS)

    return handler
