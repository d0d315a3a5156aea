"""Fills the schema folder, from the publishers' repositories or from a copy on disk."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

import httpx

from gateway.errors import InputError, OutputError
from gateway.validation.store import Pin

GITHUB = "https://raw.githubusercontent.com"

# The largest pinned file has about 100 kB, so more than this is not a schema.
_MAX_BYTES = 2 * 1024 * 1024
_TIMEOUT_SECONDS = 30


def download(wanted: Iterable[Pin], folder: Path, base_url: str = GITHUB) -> Iterator[Pin]:
    """Yields each file once it is stored. A run that fails keeps what it had fetched."""
    with httpx.Client(timeout=_TIMEOUT_SECONDS, follow_redirects=True) as client:
        yield from _install(wanted, folder, lambda pin: _fetch(client, base_url, pin))


def copy(wanted: Iterable[Pin], folder: Path, source: Path) -> Iterator[Pin]:
    """Takes the files from anywhere below `source`, so clones of the repositories serve too."""
    return _install(wanted, folder, lambda pin: _find(source, pin))


def _install(wanted: Iterable[Pin], folder: Path, obtain: Callable[[Pin], bytes]) -> Iterator[Pin]:
    for pin in wanted:
        _store(folder / pin.name, obtain(pin))
        yield pin


def _fetch(client: httpx.Client, base_url: str, pin: Pin) -> bytes:
    failure = f"cannot download {pin.name}"
    advice = "Try again, or use `--from DIR` with a copy of the schemas"
    content = bytearray()
    try:
        with client.stream("GET", f"{base_url.rstrip('/')}/{quote(pin.origin)}") as response:
            if not response.is_success:
                raise InputError(
                    f"{failure}: {response.url.host} answered {response.status_code}. {advice}"
                )
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > _MAX_BYTES:
                    break
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise InputError(f"{failure}: {error or type(error).__name__}. {advice}") from None
    if not pin.matches(bytes(content)):
        raise InputError(f"{failure}: what arrived does not have the pinned SHA-256. {advice}")
    return bytes(content)


def _find(source: Path, pin: Pin) -> bytes:
    expected = source / pin.name
    if pin.is_at(expected):
        return expected.read_bytes()
    for candidate in source.rglob(expected.name):
        if pin.is_at(candidate):
            return candidate.read_bytes()
    if expected.exists():
        raise InputError(f"{expected} does not have the pinned SHA-256 {pin.sha256}")
    raise InputError(f"{source} holds no {pin.name} with the pinned SHA-256 {pin.sha256}")


def _store(target: Path, content: bytes) -> None:
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as error:
        raise OutputError(f"cannot write {target}: {error.strerror}") from None
