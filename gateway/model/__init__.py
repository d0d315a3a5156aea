"""The neutral model: the union of what the formats mean.

Units are W, V, A, kg and m; datetimes are aware; countries are alpha-2. Unknown is `None` or
empty, never 0 or false. Vocabulary values are the neutral values of the tables in `mappings/`.
"""

from gateway.model.basics import Extras, Image, Ref, Terms, Text
from gateway.model.energy import EnergyMix
from gateway.model.hours import DAY_END, Hours, Period, WeeklyPeriod
from gateway.model.organisation import Organisation
from gateway.model.parking import Parking
from gateway.model.place import Address, Landmark, Position
from gateway.model.site import Connector, PlannedStatus, Point, Site, Station
from gateway.model.tariff import (
    Band,
    Condition,
    Element,
    Limit,
    Price,
    Schedule,
    Tariff,
    TariffLink,
    TariffText,
    Window,
)

__all__ = [
    "DAY_END",
    "Address",
    "Band",
    "Condition",
    "Connector",
    "Element",
    "EnergyMix",
    "Extras",
    "Hours",
    "Image",
    "Landmark",
    "Limit",
    "Organisation",
    "Parking",
    "Period",
    "PlannedStatus",
    "Point",
    "Position",
    "Price",
    "Ref",
    "Schedule",
    "Site",
    "Station",
    "Tariff",
    "TariffLink",
    "TariffText",
    "Terms",
    "Text",
    "WeeklyPeriod",
    "Window",
]
