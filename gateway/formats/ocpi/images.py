"""Images and logos."""

from collections.abc import Iterable
from posixpath import splitext
from urllib.parse import urlsplit

from gateway.context import Context
from gateway.findings.codes.targets import VALUE_ASSUMED, VALUE_DERIVED, VALUE_OUT_OF_RANGE
from gateway.findings.codes.values import VALUE_INVALID
from gateway.formats.ocpi.shapes import Json, Shape, filled, listed
from gateway.formats.ocpi.terms import table
from gateway.formats.ocpi.values import write_url
from gateway.model import Image

_IMAGE = Shape("url thumbnail category type width height")
_TYPE_LENGTH = 4
_UNKNOWN_TYPE = "unkn"
_MAX_PIXELS = 99_999


def read_images(raw: object, path: str, context: Context) -> tuple[Image, ...]:
    images = [read_image(item, f"{path}[]", context) for item in listed(raw, path, context)]
    return tuple(filter(None, images))


def read_image(raw: object, path: str, context: Context) -> Image | None:
    members = {"url": raw} if type(raw) is str else _IMAGE.read(raw, path, context)
    if not members:
        return None
    values = context.values
    url = values.url(members.get("url"), f"{path}.url")
    if url is None:
        if not members.get("url") and any(members.values()):
            context.note(VALUE_INVALID, path)
        return None
    file_type = values.text(members.get("type"), f"{path}.type")
    return Image(
        url,
        values.url(members.get("thumbnail"), f"{path}.thumbnail"),
        table("image_category", context).read(
            members.get("category"), f"{path}.category", context.tally
        ),
        None if file_type == _UNKNOWN_TYPE else file_type,
        _read_pixels(members.get("width"), f"{path}.width", context),
        _read_pixels(members.get("height"), f"{path}.height", context),
    )


def _read_pixels(raw: object, path: str, context: Context) -> int | None:
    pixels = context.values.number(raw, path)
    if pixels and not 1 <= pixels <= _MAX_PIXELS:
        context.note(VALUE_INVALID, path, pixels)
        return None
    return round(pixels) if pixels else None


def write_images(images: Iterable[Image], path: str, context: Context) -> list[Json]:
    return [written for image in images if (written := write_image(image, path, context))]


def write_image(image: Image, path: str, context: Context) -> Json | None:
    url = write_url(image.url, path, context)
    if url is None:
        return None
    category = table("image_category", context).write(image.category, path, context.tally)
    if category is None:
        context.note(VALUE_ASSUMED, path, "category OTHER")
    return filled(
        {
            "url": url,
            "thumbnail": write_url(image.thumbnail, path, context),
            "category": category or "OTHER",
            "type": _write_type(image, path, context),
            "width": _write_pixels(image.width, path, context),
            "height": _write_pixels(image.height, path, context),
        }
    )


def _write_type(image: Image, path: str, context: Context) -> str:
    if image.file_type and len(image.file_type) <= _TYPE_LENGTH:
        return image.file_type
    media_subtype = (image.file_type or "").rpartition("/")[2].partition("+")[0]
    for guess in (media_subtype, splitext(urlsplit(image.url).path)[1][1:]):
        if guess.isalnum() and len(guess) <= _TYPE_LENGTH:
            context.note(VALUE_DERIVED, path, f"type {guess.lower()}")
            return guess.lower()
    context.note(VALUE_ASSUMED, path, f"type {_UNKNOWN_TYPE}")
    return _UNKNOWN_TYPE


def _write_pixels(pixels: int | None, path: str, context: Context) -> int | None:
    if pixels is not None and not 1 <= pixels <= _MAX_PIXELS:
        context.note(VALUE_OUT_OF_RANGE, path, pixels)
        return None
    return pixels
