"""A session's cost with its breakdown, for people and for programs."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from gateway.findings.tally import shown
from gateway.model.tariff import Tariff
from gateway.prices.money import cents, prices_of
from gateway.prices.session import Cost, Line
from gateway.prices.wording import figure

_TITLES = {
    "energy": "Energy",
    "time": "Time",
    "charging_time": "Charging time",
    "parking_time": "Parking time",
    "flat": "Flat fee",
}


def bill_lines(tariff: Tariff, cost: Cost) -> Iterator[str]:
    name = f' "{shown(tariff.name[0].text)}"' if tariff.name else ""
    policy = "contract" if tariff.policy == "contract" else "ad hoc"
    yield f"Tariff {shown(tariff.id)}{name} ({policy})"
    if cost.unknown:
        yield "  No price is stated for energy at that time."
        return
    rows = [(_title(line), _terms(line), line.amount) for line in cost.lines]
    if cost.limit:
        rows.append((f"{cost.limit.title()} price", "applies", cost.total))
    if cost.net is not None and cost.gross is not None and cost.net != cost.gross:
        rows += [("Before tax", "", cost.net), ("Tax", "", cents(cost.gross) - cents(cost.net))]
    rows.append(("Total", _tax_basis(cost), cost.total))
    width = max(len(terms) for _, terms, _ in rows)
    for title, terms, amount in rows:
        yield f"  {title:16} {terms:{width}} {cents(amount):>9} {tariff.currency or ''}".rstrip()
    if cost.unpriced_kwh:
        yield f"  No price covers {figure(round(cost.unpriced_kwh, 3))} kWh, so they count as free."
    if any(price.dimension == "other" for price in prices_of(tariff)):
        yield "  A price of the type `other` cannot be computed, and is left out."


def bill_json(tariff: Tariff, cost: Cost) -> dict[str, Any]:
    """Amounts are strings, so that no digit is lost."""

    def money(amount: Decimal | None) -> str | None:
        return None if amount is None or cost.unknown else str(cents(amount))

    return {
        "tariff": tariff.id,
        "policy": tariff.policy or "ad_hoc",
        "currency": tariff.currency,
        "total": money(cost.total),
        "net": money(cost.net),
        "gross": money(cost.gross),
        "limit": cost.limit,
        "unpriced_kwh": figure(cost.unpriced_kwh),
        "lines": [
            {
                "dimension": "reservation" if line.reservation else line.price.dimension,
                "quantity": figure(_quantity(line)[0]),
                "unit": _quantity(line)[1],
                "amount": money(line.amount),
            }
            for line in cost.lines
        ],
    }


def _title(line: Line) -> str:
    return "Reservation" if line.reservation else _TITLES[line.price.dimension]


def _quantity(line: Line) -> tuple[Decimal, str]:
    if line.price.dimension == "flat":
        return line.quantity, "session"
    if line.price.dimension == "energy":
        return round(line.quantity, 3), "kWh"
    return round(line.quantity / 60, 2), "min"


def _terms(line: Line) -> str:
    price = line.price
    quantity, unit = _quantity(line)
    per = "hour" if unit == "min" else unit
    parts = [
        "once"
        if unit == "session"
        else f"{figure(quantity)} {unit} at {figure(price.amount)}/{per}"
    ]
    if line.amount == price.cap:
        parts.append("capped")
    if price.tax_rate and price.tax_included is not None:
        parts.append(f"{'with' if price.tax_included else 'plus'} {figure(price.tax_rate)}% tax")
    return ", ".join(parts)


def _tax_basis(cost: Cost) -> str:
    if cost.gross is not None:
        return "with tax" if cost.total else ""
    return "tax not stated" if cost.net is None else "before any tax that is not stated"
