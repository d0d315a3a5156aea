"""Opens the inputs, finds out what each is, and makes one reader for each family."""

from collections.abc import Iterator, Sequence
from itertools import islice

from gateway.context import Context
from gateway.documents import Document, Opener, Source
from gateway.errors import InputError, UsageError
from gateway.findings.codes.values import ENCODING_REPAIRED
from gateway.formats import registry
from gateway.formats.protocol import Family, Reader


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def detect(document: Document, format_name: str | None = None) -> Family:
    """Set `document.detected`, and return the family that reads it."""
    candidates = [registry.find(format_name)[0]] if format_name else registry.families()
    if format_name and not candidates[0].reader:
        raise UsageError(f"{format_name} can be written but not read")
    for family in candidates:
        if family.detect and (detected := family.detect(document)):
            document.detected = detected
            return family
    expected = format_name or "OCPI, OICP, DATEX II or any other installed format"
    raise InputError(f"{document.name}: not {expected}; it is {_described(document)}")


def _described(document: Document) -> str:
    if document.syntax == "xml":
        _, root = next(document.xml_events(None, ("start",)))
        return f"XML with the root element {root.tag.rpartition('}')[2]!r}"
    value = document.values[0]
    if isinstance(value, dict):
        keys = ", ".join(repr(key[:40]) for key in islice(value, 6))
        return f"a JSON object with the keys {keys}" if keys else "an empty JSON object"
    return f"a JSON list of {len(value)} other things"


class Inputs:
    def __init__(
        self, sources: Sequence[Source], opener: Opener, context: Context, format_name: str | None
    ) -> None:
        self.documents = [one for source in sources for one in _opened(source, opener, context)]
        by_family: dict[str, tuple[Family, list[Document]]] = {}
        for document in self.documents:
            family = detect(document, format_name)
            by_family.setdefault(family.name, (family, []))[1].append(document)
            if document.recoded:
                context.note(ENCODING_REPAIRED, "document", document.name)
        self.kinds = {kind for document in self.documents for kind in document.detected.kinds}
        self.readers: list[Reader] = []
        for family, documents in by_family.values():
            assert family.reader
            self.readers.append(family.reader(documents, context))
            opener.callback(self.readers[-1].close)


def _opened(source: Source, opener: Opener, context: Context) -> Iterator[Document]:
    if not is_url(source):
        yield from opener.open(source)
        return
    from gateway.remote import download

    for page in download(str(source), context.config):
        yield from opener.open(page)
