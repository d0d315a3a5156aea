"""A charging session to be priced, and what it costs."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from gateway.model.tariff import Price

ZERO = Decimal(0)


@dataclass(frozen=True, slots=True)
class Stage:
    """Part of a session at a steady power. With no `kwh` the vehicle is only parked."""

    seconds: Decimal
    kwh: Decimal | None = None
    amperes: Decimal | None = None
    """Summed over the phases. Unless given, it is the power at 230 V."""

    @property
    def watts(self) -> Decimal:
        return self.kwh * 3_600_000 / self.seconds if self.kwh else ZERO

    @property
    def current(self) -> Decimal:
        return self.watts / 230 if self.amperes is None else self.amperes


@dataclass(frozen=True, slots=True)
class Session:
    """A session with no stages is a reservation that expired."""

    start: datetime
    stages: tuple[Stage, ...]
    reserved_seconds: Decimal = ZERO

    @classmethod
    def steady(
        cls,
        start: datetime,
        minutes: Decimal | int,
        kwh: Decimal | int,
        parked_minutes: Decimal | int = 0,
        *,
        amperes: Decimal | None = None,
        reserved_minutes: Decimal | int = 0,
    ) -> "Session":
        """Reserve, charge evenly, then stay parked."""
        stages = (
            Stage(Decimal(minutes) * 60, Decimal(kwh), amperes),
            Stage(Decimal(parked_minutes) * 60),
        )
        lasting = tuple(stage for stage in stages if stage.seconds)
        return cls(start, lasting, Decimal(reserved_minutes) * 60)


@dataclass(frozen=True, slots=True)
class Line:
    """What one price adds to a session."""

    price: Price
    quantity: Decimal
    """kWh, seconds, or 1 for a flat fee."""
    amount: Decimal
    """With or without tax, as the price is."""
    reservation: bool = False


@dataclass(frozen=True, slots=True)
class Cost:
    """Amounts are not rounded."""

    lines: tuple[Line, ...]
    total: Decimal
    """With all the tax that is known."""
    net: Decimal | None
    gross: Decimal | None
    limit: str | None = None
    """`minimum` or `maximum`, if one set the total."""
    unpriced_kwh: Decimal = ZERO
    """Energy that no price covered, although the tariff prices energy at other times."""
    unknown: bool = False
    """None of the energy has a price, which in an additive tariff does not make it free."""
