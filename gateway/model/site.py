"""Site > Station > Point > Connector."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from gateway.model.basics import Extras, Image, Ref, Terms, Text
from gateway.model.energy import EnergyMix
from gateway.model.hours import Hours
from gateway.model.organisation import Organisation
from gateway.model.parking import Parking
from gateway.model.place import Address, Landmark, Position
from gateway.model.tariff import Tariff


@dataclass(slots=True)
class Connector:
    id: str | None = None
    standard: str | None = None
    """A value of the `connector` vocabulary."""
    format: str | None = None
    """`socket` or `cable`."""
    current: str | None = None
    """`dc`, `ac`, or `ac` with its phases, such as `ac_3_phase`."""
    voltage: float | None = None
    amperage: float | None = None
    power: float | None = None
    modes: Terms = ()
    tariff_ids: tuple[str, ...] = ()
    """Which of the point's tariffs apply. If no connector of the point says, all do."""
    terms_url: str | None = None
    updated: datetime | None = None
    extras: Extras | None = None


@dataclass(slots=True, frozen=True)
class PlannedStatus:
    status: str
    start: datetime
    end: datetime | None = None


@dataclass(slots=True)
class Point:
    """An EVSE: charges one vehicle at a time."""

    id: str | None = None
    """The source's own id, such as OCPI's `uid`."""
    evse_id: str | None = None
    connectors: list[Connector] = field(default_factory=list)
    status: str | None = None
    """None if the source does not speak of status, `unknown` if it says so."""
    updated: datetime | None = None
    status_updated: datetime | None = None
    """When the status was stated, if that was apart from the other data."""
    planned: tuple[PlannedStatus, ...] = ()
    capabilities: Terms = ()
    """Ways to authenticate and to pay, and services."""
    no_capabilities: Terms = ()
    """Those stated to be absent."""
    tariffs: tuple[Tariff, ...] = ()
    energy: EnergyMix | None = None
    name: Text | None = None
    label: str | None = None
    """What is printed on the outside."""
    position: Position | None = None
    floor: str | None = None
    directions: Text | None = None
    notes: Text | None = None
    users: Terms = ()
    """Whom parking at the point is restricted to."""
    vehicles: Terms = ()
    parking_ids: tuple[str, ...] = ()
    providers: tuple[str, ...] = ()
    """Mobility service providers whose contracts are accepted."""
    payment_providers: tuple[str, ...] = ()
    """Card schemes and others accepted for ad hoc payment."""
    images: tuple[Image, ...] = ()
    ref: Ref | None = None
    extras: Extras | None = None

    @property
    def power(self) -> float | None:
        return max((plug.power for plug in self.connectors if plug.power), default=None)


@dataclass(slots=True)
class Station:
    """Position, address, operator, helpdesk and hours are set only if not the site's."""

    id: str | None = None
    points: list[Point] = field(default_factory=list)
    name: Text | None = None
    notes: Text | None = None
    position: Position | None = None
    address: Address | None = None
    operator: Organisation | None = None
    helpdesk: Organisation | None = None
    hours: Hours | None = None
    total_power: float | None = None
    register_id: str | None = None
    """The id in a national register, such as the Bundesnetzagentur's."""
    attended: bool | None = None
    """Whether staff are there to help."""
    languages: Terms = ()
    updated: datetime | None = None
    ref: Ref | None = None
    extras: Extras | None = None


@dataclass(slots=True)
class Site:
    id: str | None = None
    """The source's own id, unique for the operator. A bare status has none."""
    stations: list[Station] = field(default_factory=list)
    name: Text | None = None
    position: Position | None = None
    address: Address | None = None
    time_zone: str | None = None
    """An IANA name, or an offset such as `+01:00` where no zone fits."""
    operator: Organisation | None = None
    suboperator: Organisation | None = None
    owner: Organisation | None = None
    helpdesk: Organisation | None = None
    hours: Hours | None = None
    charging_when_closed: bool | None = None
    publication: str | None = None
    """None if it may be published, otherwise `private` or `test`."""
    access: str | None = None
    """`free`, `paying` or `restricted`: entry to the place, not the price of charging."""
    parking_type: str | None = None
    parking: list[Parking] = field(default_factory=list)
    facilities: Terms = ()
    no_facilities: Terms = ()
    """Those stated to be absent."""
    roofed: bool | None = None
    lit: bool | None = None
    description: Text | None = None
    directions: Text | None = None
    notes: Text | None = None
    entrances: tuple[Position, ...] = ()
    landmarks: tuple[Landmark, ...] = ()
    images: tuple[Image, ...] = ()
    updated: datetime | None = None
    ref: Ref | None = None
    table: Ref | None = None
    """The DATEX II table that holds the site."""
    extras: Extras | None = None
    secrets: Extras | None = field(default=None, repr=False)
    """Like `extras`, but never written to another family, to `neutral` or to a report."""

    @property
    def country(self) -> str | None:
        return self.address.country if self.address else None

    @property
    def operator_id(self) -> str | None:
        return self.operator.id if self.operator else None

    def points(self) -> Iterator[Point]:
        for station in self.stations:
            yield from station.points

    def point_count(self) -> int:
        return sum([len(station.points) for station in self.stations])
