"""Reading a request: its token and its body."""

import base64
import hmac
import zlib
from typing import Any

import msgspec
from litestar import Request

from gateway.service.problems import Problem

AnyRequest = Request[Any, Any, Any]
ANY_PACKING = 32 + zlib.MAX_WBITS


def tokens_in(request: AnyRequest) -> list[str]:
    """Each way to read the header: plain, Base64 as in OCPI, or the password of Basic."""
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    given = given.strip()
    try:
        decoded = base64.b64decode(given, validate=True).decode().strip()
    except ValueError:
        decoded = ""
    if scheme.lower() == "basic":
        decoded = decoded.partition(":")[2]
    return [token for token in (given, decoded) if token]


def has_token(request: AnyRequest, wanted: str) -> bool:
    return any(hmac.compare_digest(one.encode(), wanted.encode()) for one in tokens_in(request))


def require_token(request: AnyRequest, wanted: str | None) -> None:
    if wanted is not None and not has_token(request, wanted):
        challenge = {"WWW-Authenticate": 'Basic realm="evgateway relay"'}
        raise Problem(401, "the token is missing or wrong", challenge)


async def body_of(request: AnyRequest, limit: int) -> bytes:
    """Unpacked, and refused as soon as it exceeds the limit."""
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip"):
        raise Problem(415, "Content-Encoding must be gzip or absent")
    unpacker = zlib.decompressobj(ANY_PACKING) if encoding == "gzip" else None
    body, received = bytearray(), 0
    async for chunk in request.stream():
        received += len(chunk)
        try:
            body += unpacker.decompress(chunk, limit + 1 - len(body)) if unpacker else chunk
        except zlib.error:
            raise Problem(400, "the body is not valid gzip") from None
        if max(len(body), received) > limit:
            raise Problem(413, f"the body exceeds the limit of {limit} bytes")
    if unpacker and not unpacker.eof:
        raise Problem(400, "the gzip body is cut short")
    return bytes(body)


def json_object(body: bytes) -> dict[str, Any]:
    try:
        value = msgspec.json.decode(body.removeprefix(b"\xef\xbb\xbf"))
    except (ValueError, RecursionError) as error:
        raise Problem(400, f"the body is not valid JSON: {error}") from None
    if not isinstance(value, dict):
        raise Problem(400, "the body must be a JSON object")
    return value
