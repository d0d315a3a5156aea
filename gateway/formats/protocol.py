"""What a family of formats provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, NamedTuple, Protocol

from gateway.context import KINDS, Context
from gateway.documents import Detected, Document
from gateway.findings.codes.targets import TEXT_CUT, TRANSLATION_DROPPED
from gateway.mappings.tables import FAMILIES, carried_by
from gateway.model import Site, Tariff, Text
from gateway.model.tariff import TariffLink
from gateway.normalise.text import cut_at_word


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    description: str
    extension: str = ".json"
    media_type: str = "application/json"
    aliases: tuple[str, ...] = ()
    kinds: tuple[str, ...] = KINDS
    envelopes: tuple[str, ...] = ()
    """The values that `--envelope` may have."""


class Reader:
    """Reads all of a conversion's documents of one family, and indexes what must be joined."""

    def __init__(self, documents: Sequence[Document], context: Context) -> None:
        self.documents = documents
        self.context = context

    def records(self) -> Iterable[Any]:
        """A cheap handle for each record of static data, in the same order on every call.

        Every worker process walks all of them, so leave findings and real work to `sites`.
        """
        return ()

    def sites(self, record: Any) -> Iterable[Site]:
        """New sites from one record, keeping no state but caches. May raise `RecordError`."""
        return ()

    def statuses(self) -> Iterable[Site]:
        """Status given apart from static data, as sites with only ids, status and new prices.

        A site has its `ref` if the source names it, and else neither `id` nor `ref`.
        """
        return ()

    def tariffs(self) -> Iterable[Tariff | TariffLink]:
        """Tariffs given apart from sites, and which EVSEs they hold at."""
        return ()

    def record_count(self) -> int | None:
        """How many records there are, if that is known without reading them."""
        return None

    def close(self) -> None:
        """Release any spool file."""


class Piece(NamedTuple):
    """A finished part of the output."""

    data: bytes
    points: int = 0
    """How many points it writes."""
    group: str = ""
    """For a target that lists pieces by operator or by table."""
    key: str | None = None
    """For a target that holds one piece per key: the most recently `updated` stands."""
    updated: datetime | None = None


class Pieces(Protocol):
    """The pieces that stand, in the order of the input. No group means all of them."""

    def groups(self) -> list[str]: ...

    def count(self, group: str | None = None) -> int: ...

    def latest(self, group: str | None = None) -> datetime | None: ...

    def joined(self, separator: bytes, group: str | None = None) -> Iterator[bytes]: ...


class Part(NamedTuple):
    """One output document. Several go to files of their names in a folder, or one to a line."""

    chunks: Iterable[bytes]
    name: str = ""


class Writer(ABC):
    """Writes each site by itself, so that sites can be spread over processes."""

    family: ClassVar[str] = ""
    """Names its `fields.csv` and the `extras` that it writes."""
    needs_content: ClassVar[bool] = False
    """Whether a document with no piece would be invalid."""

    def __init__(self, target: Format, context: Context) -> None:
        self.target = target
        self.context = context

    def carries(self) -> Iterable[str]:
        """The neutral paths that it writes. Any other filled field is reported as dropped."""
        return carried_by(self.family, self.target.name)

    @abstractmethod
    def site(self, site: Site) -> Iterable[Piece]:
        """Write a site without changing it.

        Each point is either counted in a piece or passed to `context.tally.leave_out`.
        """

    def published_ids(self, site: Site) -> Sequence[str]:
        """For a target that gives points ids of its own: each point's, to match earlier output."""
        return ()

    def status_word(self, status: str) -> str:
        """How the target says a status: a delta leaves out what would read the same."""
        if self.family not in FAMILIES:
            return status
        table = self.context.tables.vocabulary(f"{self.family}/status", self.target.name)
        row = table.row_for(status)
        return row.wire if row else status

    def tariff(self, tariff: Tariff) -> Iterable[Piece]:
        """For `--kind tariffs`: a tariff given apart from the sites, after the last site."""
        return ()

    @abstractmethod
    def documents(self, pieces: Pieces) -> Iterable[Part]:
        """Put the pieces in their envelope; each document ends with a line break."""

    def cut(self, text: str, limit: int, path: str) -> str:
        if len(text) <= limit:
            return text
        self.context.note(TEXT_CUT, path, text)
        return cut_at_word(text, limit)

    def untagged(self, text: Text, language: str, path: str) -> str:
        """The wording for a target that names no language, where readers assume this one."""
        if len(text) > 1 or language not in text:
            self.context.note(TRANSLATION_DROPPED, path, tuple(text))
        return text.get(language) or next(iter(text.values()))


@dataclass(frozen=True, kw_only=True)
class Family:
    """What an entry point in the group `evgateway.formats` names."""

    name: str
    formats: tuple[Format, ...]
    writer: Callable[[Format, Context], Writer]
    detect: Callable[[Document], Detected | None] | None = None
    """None for a foreign document; raises `InputError` for an unusable one of its own."""
    reader: Callable[[Sequence[Document], Context], Reader] | None = None
