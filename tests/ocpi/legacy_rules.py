"""OCPI 2.1.1 has no schema, so these are the rules of its Locations chapter, independently.

A field is its type and how many: `1`, `?`, `*` or `+`. A type is a class's name, a Python type,
a pattern, or a set of values.
"""

import re


def text(length):
    return re.compile(rf"[^\x00-\x1f]{{1,{length}}}")


def values(words):
    return frozenset(words.split())


URL = re.compile(r"https?://\S{1,247}")
MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,4})?Z?")
CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d")
NUMBER = (int, float)
GEO = {
    "latitude": (re.compile(r"-?\d{1,2}\.\d{6}"), "1"),
    "longitude": (re.compile(r"-?\d{1,3}\.\d{6}"), "1"),
}
ENUMS = {
    "status": values(
        "AVAILABLE BLOCKED CHARGING INOPERATIVE OUTOFORDER PLANNED REMOVED RESERVED UNKNOWN"
    ),
    "parking_type": values("ON_STREET PARKING_GARAGE UNDERGROUND_GARAGE PARKING_LOT OTHER UNKNOWN"),
    "facility": values(
        """HOTEL RESTAURANT CAFE MALL SUPERMARKET SPORT RECREATION_AREA NATURE MUSEUM BUS_STOP
        TAXI_STAND TRAIN_STATION AIRPORT CARPOOL_PARKING FUEL_STATION WIFI"""
    ),
    "capability": values(
        """CHARGING_PROFILE_CAPABLE CREDIT_CARD_PAYABLE REMOTE_START_STOP_CAPABLE RESERVABLE
        RFID_READER UNLOCK_CAPABLE"""
    ),
    "user": values("EV_ONLY PLUGGED DISABLED CUSTOMERS MOTORCYCLES"),
    "connector": values("CHADEMO TESLA_R TESLA_S")
    | {f"DOMESTIC_{letter}" for letter in "ABCDEFGHIJKL"}
    | {f"IEC_60309_2_{kind}" for kind in ("single_16", "three_16", "three_32", "three_64")}
    | {f"IEC_62196_T{kind}" for kind in ("1", "1_COMBO", "2", "2_COMBO", "3A", "3C")},
    "connector_format": values("SOCKET CABLE"),
    "current": values("AC_1_PHASE AC_3_PHASE DC"),
    "energy_source": values("NUCLEAR GENERAL_FOSSIL COAL GAS GENERAL_GREEN SOLAR WIND WATER"),
    "impact": values("NUCLEAR_WASTE CARBON_DIOXIDE"),
    "image_category": values("CHARGER ENTRANCE LOCATION NETWORK OPERATOR OTHER OWNER"),
}
CLASSES = {
    "Location": {
        "id": (text(39), "1"),
        "type": (ENUMS["parking_type"], "1"),
        "name": (text(255), "?"),
        "address": (text(45), "1"),
        "city": (text(45), "1"),
        "postal_code": (text(10), "1"),
        "country": (re.compile("[A-Z]{3}"), "1"),
        "coordinates": ("Geo", "1"),
        "related_locations": ("NamedGeo", "*"),
        "evses": ("EVSE", "*"),
        "directions": ("Text", "*"),
        **dict.fromkeys(("operator", "suboperator", "owner"), ("Business", "?")),
        "facilities": (ENUMS["facility"], "*"),
        "time_zone": (text(255), "?"),
        "opening_times": ("Hours", "?"),
        "charging_when_closed": ((bool,), "?"),
        "images": ("Image", "*"),
        "energy_mix": ("Mix", "?"),
        "last_updated": (MOMENT, "1"),
    },
    "EVSE": {
        "uid": (text(39), "1"),
        "evse_id": (text(48), "?"),
        "status": (ENUMS["status"], "1"),
        "status_schedule": ("Schedule", "*"),
        "capabilities": (ENUMS["capability"], "*"),
        "connectors": ("Connector", "+"),
        "floor_level": (text(4), "?"),
        "coordinates": ("Geo", "?"),
        "physical_reference": (text(16), "?"),
        "directions": ("Text", "*"),
        "parking_restrictions": (ENUMS["user"], "*"),
        "images": ("Image", "*"),
        "last_updated": (MOMENT, "1"),
    },
    "Connector": {
        "id": (text(36), "1"),
        "standard": (ENUMS["connector"], "1"),
        "format": (ENUMS["connector_format"], "1"),
        "power_type": (ENUMS["current"], "1"),
        "voltage": ((int,), "1"),
        "amperage": ((int,), "1"),
        "tariff_id": (text(36), "?"),
        "terms_and_conditions": (URL, "?"),
        "last_updated": (MOMENT, "1"),
    },
    "Geo": GEO,
    "NamedGeo": {**GEO, "name": ("Text", "?")},
    "Text": {"language": (re.compile("[a-z]{2}"), "1"), "text": (text(512), "1")},
    "Business": {"name": (text(100), "1"), "website": (URL, "?"), "logo": ("Image", "?")},
    "Image": {
        "url": (URL, "1"),
        "thumbnail": (URL, "?"),
        "category": (ENUMS["image_category"], "1"),
        "type": (text(4), "1"),
        **dict.fromkeys(("width", "height"), ((int,), "?")),
    },
    "Hours": {
        "twentyfourseven": ((bool,), "?"),
        "regular_hours": ("Regular", "*"),
        **dict.fromkeys(("exceptional_openings", "exceptional_closings"), ("Period", "*")),
    },
    "Regular": {
        "weekday": (frozenset(range(1, 8)), "1"),
        **dict.fromkeys(("period_begin", "period_end"), (CLOCK, "1")),
    },
    "Period": dict.fromkeys(("period_begin", "period_end"), (MOMENT, "1")),
    "Schedule": {
        "period_begin": (MOMENT, "1"),
        "period_end": (MOMENT, "?"),
        "status": (ENUMS["status"], "1"),
    },
    "Mix": {
        "is_green_energy": ((bool,), "1"),
        "energy_sources": ("Source", "*"),
        "environ_impact": ("Impact", "*"),
        **dict.fromkeys(("supplier_name", "energy_product_name"), (text(64), "?")),
    },
    "Source": {"source": (ENUMS["energy_source"], "1"), "percentage": (NUMBER, "1")},
    "Impact": {"source": (ENUMS["impact"], "1"), "amount": (NUMBER, "1")},
}


def violations(value, kind="Location", path=""):
    if not isinstance(kind, str):
        return [] if _conforms(value, kind) else [f"{path}: {value!r}"]
    fields = CLASSES[kind]
    found = [f"{path}/{key}: not in 2.1.1" for key in value.keys() - fields.keys()]
    for key, (inner, count) in fields.items():
        items = value.get(key, []) if count in "*+" else [value[key]] if key in value else []
        if count in "1+" and not items:
            found.append(f"{path}/{key}: missing")
        found += [fault for item in items for fault in violations(item, inner, f"{path}/{key}")]
    if kind == "Hours" and ("twentyfourseven" in value) == ("regular_hours" in value):
        found.append(f"{path}: needs one of twentyfourseven and regular_hours")
    if kind == "Regular" and value["period_end"] <= value["period_begin"]:
        found.append(f"{path}: does not end after it begins")
    return found


def _conforms(value, kind):
    if isinstance(kind, re.Pattern):
        return isinstance(value, str) and kind.fullmatch(value)
    return type(value) in kind if isinstance(kind, tuple) else value in kind
