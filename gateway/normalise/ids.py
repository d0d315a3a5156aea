"""EVSE ids and operator ids (ISO 15118-2 annex H, and DIN SPEC 91286)."""

import re
from hashlib import sha256

_STANDARD = re.compile(r"[A-Za-z]{2}\*?[A-Za-z0-9]{3}\*?E[A-Za-z0-9*]{1,30}")
_DIN = re.compile(r"(\+?[0-9]{1,3}\*[0-9]{3})\*[0-9*]{1,32}")
_LOOSE = re.compile(r"([A-Z]{2})[*._\- ]?([A-Z0-9]{3})[*._\- ]?(E[A-Z0-9*._\- ]{1,30})")
_UUID = re.compile(r"[0-9a-f]{8}-?([0-9a-f]{4}-?){3}[0-9a-f]{12}", re.IGNORECASE)
_OPERATOR = re.compile(r"([A-Za-z]{2})[*._\- ]?([A-Za-z0-9]{3})")
_OTHER_SEPARATORS = re.compile(r"[._\- ]")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]")


def is_evse_id(text: str) -> bool:
    """Whether it is well formed as it stands."""
    if _STANDARD.fullmatch(text):
        return len(text) != 32 or not _UUID.fullmatch(text)
    return _DIN.fullmatch(text) is not None


def evse_id(text: str) -> str | None:
    """The id itself if well formed, its plain repair (`NL.SPI.E1*1`), or None."""
    if is_evse_id(text):
        return text
    loose = _LOOSE.fullmatch(text.strip().upper())
    if not loose or _UUID.fullmatch(text.strip()):
        return None
    return f"{loose[1]}*{loose[2]}*{_OTHER_SEPARATORS.sub('*', loose[3])}"


def evse_key(text: str) -> str:
    """For comparing EVSE ids, or operator ids, without separators and case."""
    key = text.replace("*", "").upper()
    return key if key.isalnum() else _NOT_ALPHANUMERIC.sub("", key)


def operator_id(text: str) -> str | None:
    """`DE*ABC` from any spelling of a country and a party."""
    parts = _OPERATOR.fullmatch(text.strip())
    return f"{parts[1]}*{parts[2]}".upper() if parts else None


def operator_of(evse: str) -> str | None:
    """The operator that a well-formed EVSE id names."""
    if din := _DIN.fullmatch(evse):
        return din[1]
    return operator_id(evse.replace("*", "")[:5]) if is_evse_id(evse) else None


def built_evse_id(operator: str, uid: str) -> str:
    """A well-formed id for a point that has none; the same uid always gives the same id."""
    tail = uid.upper()
    if not (tail.isascii() and tail.isalnum() and len(tail) <= 30 and tail == uid):
        # Dropping characters could make two uids equal.
        tail = sha256(uid.encode()).hexdigest()[:20].upper()
    return f"{operator}*E{tail}"
