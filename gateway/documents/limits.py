"""What an input may cost."""

from dataclasses import dataclass

MIB = 1 << 20


@dataclass(frozen=True, slots=True)
class Limits:
    nesting: int = 64
    """Real documents stay under 30 levels."""
    record_bytes: int = 16 * MIB
    """One site or tariff, which is held in memory whole."""
    unpacked_bytes: int = 4096 * MIB
    """All that one conversion unpacks from gzip and zip."""


def size_text(size: int) -> str:
    return f"{size / MIB:g} MiB" if size >= MIB else f"{size} bytes"
