"""The options of one conversion, and what its readers and its writer share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from gateway.caches import Caches
from gateway.documents import Limits, Source
from gateway.findings import Tally
from gateway.normalise.values import Values
from gateway.unconfigured import NO_CONFIG

if TYPE_CHECKING:
    from gateway.config import Config

Value = TypeVar("Value")

KINDS = ("static", "status", "tariffs")
GROUPINGS = ("site", "evse")


@dataclass(frozen=True, kw_only=True, slots=True)
class Options:
    source_format: str | None = None
    kind: str | None = None
    """None writes what the inputs hold: static data, else status, else tariffs."""
    config: "Config" = NO_CONFIG
    table: Source | None = None
    since: Source | None = None
    facts: Source | None = None
    mappings: Path | None = None
    profile: str = "eu"
    now: datetime | None = None
    group: str = "site"
    envelope: str | None = None
    strict: bool = False
    jobs: int = 1
    limits: Limits | None = None
    """None takes them from the configuration."""
    caches: Caches | None = None
    """Those of earlier conversions with the same `mappings`."""

    def input_limits(self) -> Limits:
        stated = self.config.limits
        return self.limits or Limits(
            **{key: getattr(stated, key) for key in stated.model_fields_set}
        )


@dataclass(slots=True)
class Origin:
    """What a source says about itself as a whole. Readers fill it in as they are made."""

    country: str | None = None
    national_identifier: str | None = None
    language: str | None = None
    published: datetime | None = None
    test: bool = False


class Context:
    def __init__(self, options: Options, tally: Tally | None = None) -> None:
        self.options = options
        self.config = options.config
        self.tally = tally or Tally()
        self.note = self.tally.note
        self.values = Values(self.tally)
        self.caches = options.caches or Caches(options.mappings)
        self.tables = self.caches.tables
        self.profile = self.caches.profile(options.profile)
        self.now = options.now or datetime.now(UTC).replace(microsecond=0)
        self.kind = options.kind or "static"
        """What is being written; final by the time the writer is made."""
        self.delta = False
        """Whether the output holds only changes. A reader sets it for a source that does."""
        self.origin = Origin()
        self.claims: dict[int, int] = {}

    def memo(self, name: Hashable, function: Callable[..., Value]) -> Callable[..., Value]:
        """Cache a function under a name that no function with other results has; see `Caches`."""
        return self.caches.memo(self.tally, self.options.profile, name, function)

    def claim(self, name: str, owner: str) -> bool:
        """Take a name that must be unique in the output; False if another owner has it.

        This is the only state that a writer may keep between sites.
        """
        owner_hash = hash(owner)
        return self.claims.setdefault(hash(name), owner_hash) == owner_hash
