"""The ids and references of DATEX II, the same in JSON and XML."""

import re
from collections.abc import Iterable
from functools import lru_cache

from gateway.validation.ledger import IdKind, Ledger
from gateway.validation.verdict import Place


def _kind(noun: str, *, unique: bool = False) -> IdKind:
    return IdKind("datex", noun, unique, home="the table", proves_home=unique, qualifier="version")


# Sites, stations and points share one set of ids, as references to each target FacilityObject.
FACILITY = _kind("site, station or point", unique=True)
_TABLE = _kind("table", unique=True)
# These are commonly written out in full, under one id, wherever they apply.
_RATE = _kind("rate")
_ORGANISATION = _kind("organisation")
_HOURS = _kind("specification of hours")
_POINT_STATUS = IdKind("datex", "point status")

# By the end of a class's name, which follows any dialect's prefix.
_KINDS = {
    "FacilityObject|EnergyInfrastructureSite|EnergyInfrastructureStation|RefillPoint"
    "|ElectricChargingPoint": FACILITY,
    "EnergyInfrastructureTable": _TABLE,
    "EnergyRate|RateTable|RateMatrix": _RATE,
    "Organisation|OrganisationSpecification": _ORGANISATION,
    "OperatingHoursSpecification": _HOURS,
}
_STATUS_PATH = re.compile(r"(Site|Station|Point)Status(\[\d+\])?[./]reference$")
_EXTERNAL_TABLES = ("organisationTableReference", "operatingHoursTableReference")


@lru_cache(maxsize=256)
def kind_of(class_name: str) -> IdKind | None:
    for names, kind in _KINDS.items():
        if re.search(f"({names})$", class_name, re.IGNORECASE):
            return kind
    return None


def declare(ledger: Ledger, class_name: str, identifier: str, version: str, place: Place) -> None:
    if kind := kind_of(class_name):
        ledger.declare(kind, identifier, place, version)


def refer(
    ledger: Ledger,
    target_class: str,
    identifier: str,
    version: str,
    place: Place,
    siblings: Iterable[str],
) -> None:
    kind = kind_of(target_class)
    # A reference that names a table of organisations or hours points outside this publication.
    if kind is None or any(name in _EXTERNAL_TABLES for name in siblings):
        return
    status = _STATUS_PATH.search(place.path)
    # Parking spaces and shops are facility objects too, but are not followed.
    if kind is not FACILITY or status:
        ledger.refer(kind, identifier, place, version)
    if status and status[1] == "Point":
        ledger.declare(_POINT_STATUS, identifier, place)
