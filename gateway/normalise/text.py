"""Free text, web addresses and languages."""

import re
import unicodedata
from functools import lru_cache
from urllib.parse import quote, urlsplit

# What XML 1.0 or UTF-8 cannot hold, and the other control characters but tab and line breaks.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Windows-1252 text read as Latin-1 has its quotes, dashes and euro sign as control characters.
_WINDOWS_PUNCTUATION = {code: bytes([code]).decode("cp1252", "ignore") for code in range(128, 160)}
_SEPARATORS = re.compile(r"[\W_]+")
_HOST = re.compile(r"[a-z0-9]([a-z0-9_.-]*[a-z0-9])?(:[0-9]{1,5})?", re.IGNORECASE)
_STRAY_PERCENT = re.compile(r"%(?![0-9a-fA-F]{2})")


def writable(text: str) -> str:
    return _UNWRITABLE.sub("", text.translate(_WINDOWS_PUNCTUATION))


def folded(text: str) -> str:
    """For comparing without case, accents and separators."""
    return _SEPARATORS.sub("", unicodedata.normalize("NFKD", text).casefold())


def cut_at_word(text: str, limit: int) -> str:
    if len(text) <= limit:
        return text
    head = text[: limit + 1].rpartition(" ")[0].rstrip(" ,;-")
    # One long word would leave too little of the text.
    return head if len(head) >= limit // 2 else text[:limit].rstrip()


@lru_cache(maxsize=1024)
def web_address(text: str) -> str | None:
    """An http or https URI that a schema check accepts; a bare host name takes https."""
    try:
        parts = urlsplit(text if "://" in text else f"https://{text}")
        host = parts.netloc.encode("idna").decode()
    except ValueError:
        return None
    if parts.scheme not in ("http", "https") or not _HOST.fullmatch(host):
        return None
    if "://" not in text and "." not in host:
        return None
    path, query, fragment = (
        quote(_STRAY_PERCENT.sub("%25", part), safe="%/:?@!$&'()*+,;=")
        for part in (parts.path, parts.query, parts.fragment)
    )
    return parts._replace(netloc=host, path=path, query=query, fragment=fragment).geturl()
