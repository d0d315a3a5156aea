"""What stands around the sites: publication, tables, message container and SOAP."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec.json import encode

from gateway.context import Context
from gateway.findings.codes.targets import PUBLISHER_ASSUMED
from gateway.formats.datex.conforming import MAX_TEXT
from gateway.formats.datex.dialect import XML_3_2, XML_3_5, Dialect
from gateway.formats.datex.grammar import prefixed
from gateway.formats.datex.status import reference
from gateway.formats.datex.tree import Tree, enum, stamp
from gateway.formats.datex.xml_encoding import escaped, xml_encoder
from gateway.model import Ref
from gateway.normalise.country import language_of

NO_COUNTRY = "EU"
NO_PUBLISHER = "unknown"

_PROFILE = {"profileNameG": "AFIR Energy Infrastructure", "profileVersionG": "01-00-00"}
_EXCHANGE_VERSION = "3.0"
_NAMESPACES = {
    "com": "common",
    "loc": "locationReferencing",
    "locx": "locationExtension",
    "fac": "facilities",
    "egi": "energyInfrastructure",
}
_AFIR_NAMESPACES = {
    "com": "common",
    "comx": "commonExtension",
    "loc": "locationReferencing",
    "locx": "locationExtension",
    "afac": "afirFacilities",
    "aegi": "afirEnergyInfrastructure",
}
_CONTAINER_NAMESPACES = {"con": "messageContainer", "ex": "exchangeInformation"}
_XSI = ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
_SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
_SNAPSHOT_PULL = "http://datex2.eu/wsdl/snapshotPull/2020"


class Table(NamedTuple):
    ref: Ref
    name: str | None
    content: Iterator[bytes]
    """Its sites, or their statuses."""


def is_placeholder(national_identifier: str) -> bool:
    """Also with a profile's prefix before it."""
    return national_identifier == NO_PUBLISHER or national_identifier.endswith(
        f"-NAP-{NO_PUBLISHER}"
    )


def publisher(context: Context) -> tuple[str, str]:
    """Country and national identifier: from the configuration, else from a DATEX II source."""
    stated, origin, profile = context.config.publisher, context.origin, context.profile
    country = stated.country or origin.country or profile.publisher_country
    name = stated.national_identifier or origin.national_identifier
    return country or NO_COUNTRY, profile.national_identifier(name or NO_PUBLISHER)[:MAX_TEXT]


class Envelope:
    def __init__(self, dialect: Dialect, context: Context) -> None:
        self._dialect, self._context = dialect, context
        self._is_status = context.kind == "status"
        self._publication = (
            f"EnergyInfrastructure{'Status' if self._is_status else 'Table'}Publication"
        )
        country, name = publisher(context)
        if country == NO_COUNTRY or is_placeholder(name):
            context.note(PUBLISHER_ASSUMED, "publicationCreator", (country, name))
        self._creator = {"country": country, "nationalIdentifier": name}
        self._language = context.origin.language or (
            "en" if country == NO_COUNTRY else language_of(country)
        )
        self._time = stamp(context.now)
        status = enum("test" if context.origin.test else "real")
        self._header = {"confidentiality": enum("noRestriction"), "informationStatus": status}
        change = "delta" if self._is_status and context.delta else "snapshot"
        self._protocol = change + ("Pull" if dialect is XML_3_2 else "Push")

    def document(self, tables: list[Table]) -> Iterator[bytes]:
        for chunk in self._xml(tables) if self._dialect.xml else self._json(tables):
            yield chunk.encode() if isinstance(chunk, str) else chunk

    def _references(self, tables: list[Table]) -> list[Tree]:
        return [reference(one.ref, "EnergyInfrastructureTable") for one in tables if one.ref.id]

    def _json(self, tables: list[Table]) -> Iterator[bytes]:
        header: Tree = {
            "lang": self._language,
            "publicationTime": self._time,
            "publicationCreator": self._creator,
            "headerInformation": self._header,
        }
        if self._is_status and (references := self._references(tables)):
            header["tableReference"] = references
        payload = _opened({"modelBaseVersionG": "3", **_PROFILE}, f"aegi{self._publication}")
        if not self._is_status:
            yield b'{"payload":' + payload + _opened(header, "energyInfrastructureTable") + b"["
            for place, table in enumerate(tables):
                members = {"idG": table.ref.id, "versionG": table.ref.version}
                members |= {"tableName": table.name} if table.name else {}
                yield b"," * bool(place) + _opened(members, "energyInfrastructureSite") + b"[\n"
                yield from table.content
                yield b"\n]}"
            yield b"]}}}\n"
            return
        yield b'{"messageContainer":{"payload":[' + payload
        yield _opened(header, "energyInfrastructureSiteStatus") + b"[\n"
        for place, table in enumerate(tables):
            yield b",\n" * bool(place)
            yield from table.content
        exchange = {
            "exchangeContext": {
                "codedExchangeProtocol": enum(self._protocol),
                "exchangeSpecificationVersion": _EXCHANGE_VERSION,
                "supplierOrCisRequester": {},
            },
            "dynamicInformation": {
                "exchangeStatus": enum("online"),
                "messageGenerationTimestamp": self._time,
            },
        }
        yield b'\n]}}],"exchangeInformation":' + encode(exchange) + b"}}\n"

    def _xml(self, tables: list[Table]) -> Iterator[str | bytes]:
        dialect = self._dialect
        namespaces = _AFIR_NAMESPACES if dialect.afir else _NAMESPACES
        yield '<?xml version="1.0" encoding="UTF-8"?>\n'
        # The schemas of 3.5 have no container.
        if dialect is XML_3_5 or (dialect.afir and not self._is_status):
            yield from self._payload(
                "d2:payload", _declared({"d2": "d2Payload"} | namespaces), tables
            )
            return
        root, declarations = "con:messageContainer", _declared(_CONTAINER_NAMESPACES | namespaces)
        if soap := self._context.options.envelope == "soap":
            root = "pull:pullSnapshotDataOutput"
            declarations += f' xmlns:pull="{_SNAPSHOT_PULL}"'
            yield f'<soap:Envelope xmlns:soap="{_SOAP}"><soap:Body>\n'
        yield f'<{root}{declarations} modelBaseVersion="3">\n'
        yield from self._payload("con:payload", "", tables)
        yield (
            '<con:exchangeInformation modelBaseVersion="3"><ex:exchangeContext>'
            f"<ex:codedExchangeProtocol>{self._protocol}</ex:codedExchangeProtocol>"
            f"<ex:exchangeSpecificationVersion>{_EXCHANGE_VERSION}</ex:exchangeSpecificationVersion>"
            "<ex:supplierOrCisRequester/></ex:exchangeContext><ex:dynamicInformation>"
            "<ex:exchangeStatus>online</ex:exchangeStatus>"
            f"<ex:messageGenerationTimestamp>{self._time}</ex:messageGenerationTimestamp>"
            f"</ex:dynamicInformation></con:exchangeInformation>\n</{root}>\n"
        )
        if soap:
            yield "</soap:Body></soap:Envelope>\n"

    def _payload(self, tag: str, declarations: str, tables: list[Table]) -> Iterator[str | bytes]:
        dialect = self._dialect
        egi = prefixed("egi", dialect)
        yield f'<{tag}{declarations} xsi:type="{egi}:{self._publication}"'
        yield f' lang="{self._language}" modelBaseVersion="3">\n'
        if dialect is XML_3_5 and self._protocol.startswith("delta"):
            yield f"<com:feedType>{self._protocol}</com:feedType>"
        yield f"<com:publicationTime>{self._time}</com:publicationTime>"
        yield xml_encoder(dialect, "InternationalIdentifier", "com:publicationCreator")(
            self._creator
        )
        if dialect is not XML_3_2:
            if self._is_status:
                yield from map(
                    xml_encoder(dialect, "Reference", f"{egi}:tableReference"),
                    self._references(tables),
                )
            yield xml_encoder(dialect, "HeaderInformation", f"{egi}:headerInformation")(
                self._header
            )
        for table in tables:
            if not self._is_status:
                ids = f'id="{escaped(table.ref.id)}" version="{escaped(table.ref.version or "")}"'
                yield f"\n<{egi}:energyInfrastructureTable {ids}>"
                if table.name:
                    yield f"<{egi}:tableName>{escaped(table.name)}</{egi}:tableName>"
            yield "\n"
            yield from table.content
            if not self._is_status:
                yield f"\n</{egi}:energyInfrastructureTable>"
        yield f"\n</{tag}>\n"


def _opened(members: Tree, last_key: str) -> bytes:
    """A JSON object up to the value of its last member."""
    return encode(members)[:-1] + f',"{last_key}":'.encode()


def _declared(namespaces: dict[str, str]) -> str:
    stated = (
        f' xmlns:{prefix}="http://datex2.eu/schema/3/{name}"' for prefix, name in namespaces.items()
    )
    return "".join(stated) + _XSI
