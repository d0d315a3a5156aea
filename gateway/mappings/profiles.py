"""National profiles."""

from dataclasses import dataclass
from functools import cache

from gateway.errors import UsageError


@dataclass(frozen=True)
class Profile:
    name: str


@cache
def profile(name: str) -> Profile:
    if name not in ("eu", "de", "dk"):
        raise UsageError(f"there is no profile {name!r}")
    return Profile(name)
