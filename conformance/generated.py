"""Hypothesis strategies for neutral sites with any mix of fields filled."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from hypothesis import strategies as st

from gateway.mappings import tables
from gateway.mappings.tables import neutral_values
from gateway.model import (
    Address,
    Connector,
    EnergyMix,
    Hours,
    Image,
    Landmark,
    Organisation,
    Parking,
    Period,
    PlannedStatus,
    Point,
    Position,
    Site,
    Station,
    Tariff,
)
from gateway.model.tariff import ALWAYS, Band, Condition, Element, Price

START = datetime(2026, 1, 1, tzinfo=UTC)
PLACES = [
    ("DE", "Europe/Berlin", "72070", "DE1", 48.5, 9.0),
    ("DK", "Europe/Copenhagen", "8000", "DK0", 56.1, 10.2),
    ("FR", "Europe/Paris", "75001", "FR1", 48.8, 2.3),
    ("ES", "Atlantic/Canary", "35001", "ES7", 28.1, -15.4),
]
WORDS = ["Nord", "Hafen", "Östra", "Łąka", "l'Église", "A&B", "<b>", '"Süd"', "Platz", "⚡"]
RATINGS = {
    "dc": [(500, 125, 50_000), (920, 400, 300_000), (None, None, 150_000)],
    "ac_1_phase": [(230, 16, 3_680), (None, None, 3_700)],
    "ac_3_phase": [(230, 32, 22_000), (400, 16, 11_000)],
    "ac": [(230, 10, 2_300), (None, None, 3_000)],
}


def maybe(strategy):
    return st.none() | strategy


def some(strategy, most=2):
    return st.lists(strategy, max_size=most, unique_by=repr).map(tuple)


def term(vocabulary):
    return st.sampled_from(sorted(neutral_values(vocabulary)))


def terms(vocabulary):
    return some(term(vocabulary), 4).map(lambda chosen: tuple(sorted(chosen)))


words = st.lists(st.sampled_from(WORDS), min_size=1, max_size=12).map(" ".join)
texts = maybe(st.dictionaries(st.sampled_from(["de", "da", "en"]), words, min_size=1))
flags = maybe(st.booleans())
moments = st.integers(0, 300 * 86400).map(lambda seconds: START + timedelta(seconds=seconds))
periods = moments.map(lambda start: Period(start, start + timedelta(hours=5)))
urls = st.sampled_from(["https://example.org", "https://example.org/a?b=1&c=2"])
images = st.builds(Image, urls, maybe(urls), file_type=maybe(st.just("png")))
quarters = st.integers(0, 95).map(lambda quarter: quarter * 15)
hours = st.builds(
    Hours.of,
    some(st.tuples(st.integers(1, 7), quarters, quarters), 4),
    always_open=st.booleans(),
    openings=some(periods, 1),
    closings=some(periods, 1),
)
phones = st.sampled_from(["+45 72545500", "+49 800 1234567", "+49 301234567-12"])
energy_mixes = st.builds(
    EnergyMix,
    green=st.booleans(),
    sources=st.dictionaries(term("energy_source"), st.sampled_from([10, 33.5]), max_size=2).map(
        lambda shares: tuple(sorted(shares.items()))
    ),
    carbon_dioxide=maybe(st.just(120.5)),
    nuclear_waste=maybe(st.just(0.001)),
    supplier=maybe(words),
    product=maybe(words),
)


def organisations(**fixed):
    optional = {
        "legal_name": maybe(words),
        "vat_id": maybe(st.just("DE123456789")),
        "website": maybe(urls),
        "logo": maybe(images),
        "phone": maybe(phones),
        "email": maybe(st.just("help@example.org")),
    }
    return st.builds(Organisation, words, **optional | fixed)


@st.composite
def tariffs(draw, number):
    amount = st.integers(1, 9999).map(lambda digits: Decimal(digits) / 1000)
    tax_rate = draw(maybe(st.just(Decimal(19))))
    after_an_hour = Condition(duration=Band(Decimal(3600)))
    elements = [
        Element((Price(dimension, draw(amount), False, tax_rate),), condition)
        for dimension, condition in [("energy", ALWAYS), ("flat", ALWAYS), ("time", after_an_hour)]
        if dimension == "energy" or draw(st.booleans())
    ]
    return Tariff(f"T{number}", "DE*EXA", START, "EUR", elements=tuple(elements))


@st.composite
def connectors(draw, number):
    standard = draw(term("connector"))
    plug = tables().plugs.get(standard)
    current = (plug and plug.current) or "ac_3_phase"
    voltage, amperage, power = draw(st.sampled_from(RATINGS[current]))
    return Connector(
        id=str(number),
        standard=standard,
        format=draw(maybe(term("connector_format"))),
        current=current,
        voltage=voltage,
        amperage=amperage,
        power=power,
        modes=draw(terms("mode")),
        terms_url=draw(maybe(urls)),
        updated=draw(maybe(moments)),
    )


def _shifted(position):
    return st.integers(1, 999).map(
        lambda step: Position(round(position.latitude + step / 1e6, 6), position.longitude)
    )


@st.composite
def points(draw, number, position):
    return Point(
        id=f"U{number}",
        evse_id=draw(st.just(f"DE*EXA*E{number}") | st.none()),
        connectors=[draw(connectors(n + 1)) for n in range(draw(st.integers(1, 2)))],
        status=draw(term("status")),
        updated=draw(maybe(moments)),
        planned=draw(some(st.builds(PlannedStatus, term("status"), moments), 1)),
        capabilities=draw(terms("capability")),
        tariffs=draw(some(tariffs(number), 1)),
        energy=draw(maybe(energy_mixes)),
        name=draw(texts),
        label=draw(maybe(words)),
        position=draw(maybe(_shifted(position))),
        floor=draw(maybe(st.sampled_from(["-1", "Basement"]))),
        directions=draw(texts),
        notes=draw(texts),
        users=draw(terms("user")),
        vehicles=draw(terms("vehicle")),
        providers=draw(some(words)),
        payment_providers=draw(some(words)),
        images=draw(some(images, 1)),
    )


def parking_places(number):
    metres = maybe(st.sampled_from([2.1, 5.0]))
    return st.builds(
        Parking,
        id=st.just(f"P{number}"),
        count=st.integers(1, 3),
        label=maybe(st.just("P1")),
        vehicles=terms("vehicle"),
        users=terms("user"),
        max_weight=maybe(st.just(3500.0)),
        max_height=metres,
        length=metres,
        roofed=flags,
        lit=flags,
        reservation_required=flags,
    )


@st.composite
def sites(draw, number=1):
    country, zone, postcode, nuts, latitude, longitude = draw(st.sampled_from(PLACES))
    position = Position(round(latitude + number / 100, 6), longitude)
    stations = [
        Station(
            id=draw(maybe(st.just(f"S{number}{s}"))),
            points=[
                draw(points(f"{number}{s}{p}", position)) for p in range(draw(st.integers(1, 2)))
            ],
            name=draw(texts),
            notes=draw(texts),
            hours=draw(maybe(hours)),
            total_power=draw(maybe(st.just(400_000.0))),
            register_id=draw(maybe(st.just("1234567"))),
            attended=draw(flags),
            languages=draw(st.sampled_from([(), ("de", "en")])),
            updated=draw(maybe(moments)),
        )
        for s in range(draw(st.integers(1, 2)))
    ]
    return Site(
        id=f"L{number}",
        stations=stations,
        name=draw(texts),
        position=position,
        address=Address(
            draw(maybe(words)),
            draw(maybe(st.sampled_from(["3", "12a"]))),
            draw(maybe(st.just(postcode))),
            draw(maybe(words)),
            draw(maybe(words)),
            country,
            nuts if country == "DK" else None,
        ),
        time_zone=zone,
        operator=draw(organisations(id=st.just("DE*EXA"))),
        suboperator=draw(maybe(organisations())),
        owner=draw(maybe(organisations())),
        helpdesk=draw(maybe(st.builds(Organisation, phone=phones))),
        hours=draw(maybe(hours)),
        charging_when_closed=draw(flags),
        publication=draw(st.sampled_from([None] * 6 + ["private", "test"])),
        access=draw(maybe(term("access"))),
        parking_type=draw(maybe(term("parking_type"))),
        parking=[draw(parking_places(n)) for n in range(draw(st.integers(0, 2)))],
        facilities=draw(terms("facility")),
        roofed=draw(flags),
        lit=draw(flags),
        description=draw(texts),
        directions=draw(texts),
        notes=draw(texts),
        entrances=draw(some(_shifted(position))),
        landmarks=draw(some(st.builds(Landmark, _shifted(position), texts), 1)),
        images=draw(some(images, 1)),
        updated=draw(maybe(moments)),
    )
