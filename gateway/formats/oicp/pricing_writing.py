"""Writes OICP's pricing products, or which of them hold at each EVSE."""

import json
from collections.abc import Iterable, Iterator
from decimal import Decimal

import msgspec

from gateway.context import Context
from gateway.findings.codes import records
from gateway.findings.codes.prices import PRICE_DEFAULT_ASSUMED
from gateway.findings.codes.targets import VALUE_ASSUMED
from gateway.formats.oicp.envelopes import FULL_LOAD, SUCCESS
from gateway.formats.oicp.identity import operator_id_of, write_evse_id, write_operator_id
from gateway.formats.oicp.pricing_products import Json, products_of
from gateway.formats.oicp.pricing_reading import DEFAULT_ID, NO_PROVIDER
from gateway.formats.protocol import Part, Piece, Pieces, Writer
from gateway.model import Point, Site, Tariff
from gateway.normalise.ids import evse_key
from gateway.prices.additive import UNRATED, Rating, depends_on_rating, rating_of
from gateway.prices.cache import once, terms_of
from gateway.prices.clock import zone_named
from gateway.prices.regions import TooIntricateError
from gateway.prices.writing import PATH, note_connector_tariffs, note_left_out, unique_id

MAX_ID = 50
# Room for a rating and a number.
SUFFIX = 16
EVERYONE = "*"
# Begins the group that holds the default price that an operator stated.
_STATED = "default "

_encode = msgspec.json.Encoder(decimal_format="number").encode
_decode = msgspec.json.Decoder(float_hook=Decimal).decode


class PricingWriter(Writer):
    """Products are grouped by `operator provider`, and EVSEs by operator."""

    family = "oicp"

    def tariff(self, tariff: Tariff) -> Iterable[Piece]:
        operator = operator_id_of(tariff.owner, Site(), f"{PATH}.owner", self.context.tally)
        return self._pieces(tariff, operator, self._products(tariff, None, None))

    def site(self, site: Site) -> Iterator[Piece]:
        tally = self.context.tally
        if site.publication == "private":
            tally.leave_out(records.SITE_PRIVATE, "site.publication", points=site.point_count())
            return
        operator = write_operator_id(site, tally)
        for point in site.points():
            if point.status == "removed":
                tally.leave_out(records.POINT_REMOVED, "point.status", point.evse_id, points=1)
                continue
            offers = [(one, self._products(one, point, site.time_zone)) for one in point.tariffs]
            if self.context.kind == "tariffs":
                for tariff, products in offers:
                    yield from self._pieces(tariff, operator, products)
                yield Piece(b"", 1)
            elif evse_id := write_evse_id(point, site, operator, tally):
                note_connector_tariffs(point, tally)
                yield self._link(evse_id, operator, offers, point)
            else:
                tally.leave_out(records.RECORD_INCOMPLETE, "point.evse_id", points=1)

    def documents(self, pieces: Pieces) -> Iterable[Part]:
        products = self.context.kind == "tariffs"
        for group in _groups(pieces) if products else ():
            if not pieces.count(_STATED + group):
                self.context.note(PRICE_DEFAULT_ASSUMED, f"{PATH}.default", group)
        key = b"PricingProductData" if products else b"EVSEPricing"
        if self.context.options.envelope != "push":
            return [Part(self._response(key, pieces))]
        return [Part(self._push(key, group, pieces), evse_key(group)) for group in _groups(pieces)]

    def _products(self, tariff: Tariff, point: Point | None, zone: str | None) -> list[Json]:
        if not tariff.elements:
            return []
        tally = self.context.tally
        rating = rating_of(point) if point and depends_on_rating(tariff) else UNRATED
        key = terms_of(tariff, tally), tariff.local, rating, zone
        return once(tally, key, len(tariff.elements), _named, tariff, rating, zone, self.context)

    def _pieces(self, tariff: Tariff, operator: str, products: list[Json]) -> Iterator[Piece]:
        group = f"{operator} {_provider(tariff)}"
        for product in products:
            key = f"{group} {product['ProductID']}"
            place = _STATED + group if product["ProductID"] == DEFAULT_ID else group
            yield Piece(_encode(product), group=place, key=key, updated=tariff.updated)

    def _link(
        self, evse_id: str, operator: str, offers: list[tuple[Tariff, list[Json]]], point: Point
    ) -> Piece:
        names = [product["ProductID"] for _, products in offers for product in products]
        if names == [DEFAULT_ID]:
            return Piece(b"", 1)
        provider = next((_provider(tariff) for tariff, _ in offers), EVERYONE)
        if provider == EVERYONE and self.context.options.envelope != "push":
            # A response is to one provider, whom it must name.
            provider = NO_PROVIDER
            self.context.note(VALUE_ASSUMED, f"{PATH}.oicp.provider", provider)
        # An EVSE with no price is listed too, or the operator's default would be its price.
        record = {"EvseID": evse_id, "ProviderID": provider, "EvseIDProductList": names}
        return Piece(_encode(record), 1, operator, evse_key(evse_id), point.updated)

    def _response(self, key: bytes, pieces: Pieces) -> Iterator[bytes]:
        yield b'{"%b":[' % key
        for number, group in enumerate(_groups(pieces)):
            yield b"," if number else b""
            if self.context.kind == "tariffs":
                yield from self._product_data(group, pieces)
            else:
                yield b'{"OperatorID":%b,"EVSEPricing":[' % _encode(group)
                yield from pieces.joined(b",", group)
                yield b"]}"
        yield b'],"StatusCode":%b}\n' % _encode({"Code": SUCCESS})

    def _push(self, key: bytes, group: str, pieces: Pieces) -> Iterator[bytes]:
        yield b'{"ActionType":%b,"%b":' % (_encode(FULL_LOAD), key)
        if self.context.kind == "tariffs":
            yield from self._product_data(group, pieces)
        else:
            yield b"["
            yield from pieces.joined(b",", group)
            yield b"]"
        yield b"}\n"

    def _product_data(self, group: str, pieces: Pieces) -> Iterator[bytes]:
        operator, _, provider = group.partition(" ")
        stated = pieces.count(_STATED + group)
        candidates = _decoded(pieces, _STATED + group if stated else group)
        default = max(candidates, key=_as_default, default=None)
        if default is None:
            return
        head = {
            "OperatorID": operator,
            "ProviderID": provider,
            "PricingDefaultPrice": default["PricePerReferenceUnit"],
            "PricingDefaultPriceCurrency": default["ProductPriceCurrency"],
            "PricingDefaultReferenceUnit": default["ReferenceUnit"],
        }
        yield b'%b,"PricingProductDataRecords":[' % _encode(head)[:-1]
        yield from pieces.joined(b",", group)
        yield b"]}"


def _named(tariff: Tariff, rating: Rating, zone: str | None, context: Context) -> list[Json]:
    try:
        products = products_of(tariff, rating, zone_named(zone), context)
    except TooIntricateError as error:
        note_left_out(tariff, str(error), context.tally)
        return []
    name = unique_id(tariff, MAX_ID - SUFFIX if rating != UNRATED or len(products) > 1 else MAX_ID)
    if rating != UNRATED:
        name += f" {round((rating.power or 0) / 1000)}kW{round(rating.current or 0)}A"[:12]
    if len(products) == 1:
        return [{"ProductID": name, **products[0]}]
    return [{"ProductID": f"{name} {at}", **one} for at, one in enumerate(products, 1)]


def _provider(tariff: Tariff) -> str:
    return str(json.loads(dict(tariff.extras).get("oicp.provider", "null")) or EVERYONE)


def _groups(pieces: Pieces) -> list[str]:
    return sorted({group.removeprefix(_STATED) for group in pieces.groups()})


def _decoded(pieces: Pieces, group: str) -> Iterator[Json]:
    for chunk in pieces.joined(b"\n", group):
        yield from map(_decode, filter(None, chunk.split(b"\n")))


def _as_default(product: Json) -> tuple[bool, Decimal]:
    """With no default stated, the dearest price per kWh stands in, since 0 would read as free."""
    price = product["PricePerReferenceUnit"]
    by_energy = bool(price) and product["ReferenceUnit"] == "KILOWATT_HOUR"
    return by_energy, price
