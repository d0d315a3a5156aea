"""Amounts, their tax, and the units that prices come in."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_HALF_UP, ROUND_UP, Decimal

from gateway.model.tariff import Dimension, Limit, Price, Tariff

CENT = Decimal("0.01")
HALF_CENT = Decimal("0.005")
# A quotient cut here is a millionth out after a week, and still fits a double.
_FINE = Decimal("1e-10")
# Beyond these a number is a fault, and would overflow the arithmetic or the schemas.
_LARGEST = Decimal("1e12")
_MOST_DECIMALS = 18


def decimal(value: object) -> Decimal | None:
    """A usable number from a number or a string, with the digits that it was written with."""
    if isinstance(value, bool) or not isinstance(value, int | float | str | Decimal):
        return None
    try:
        number = Decimal(str(value))
        if not number.is_finite() or abs(number) >= _LARGEST:
            return None
    except ArithmeticError:
        return None
    return plain(round(number, _MOST_DECIMALS) if abs(number) < 1 else number)


def plain(number: Decimal) -> Decimal:
    """Without trailing zeros, so that equal amounts are written alike."""
    return Decimal(int(number)) if number == number.to_integral_value() else number.normalize()


def cents(amount: Decimal) -> Decimal:
    return amount.quantize(CENT, ROUND_HALF_UP)


def quotient(amount: Decimal, divisor: Decimal | int) -> Decimal:
    """Rounded up, so that a cost of exactly half a cent still rounds as it did."""
    return plain((amount / divisor).quantize(_FINE, ROUND_UP))


def per_hour(per_minute: Decimal) -> Decimal:
    """The hourly price, without the error of a division by 60 that had to stop somewhere."""
    hourly = per_minute * 60
    short = round(hourly, 6)
    return plain(short if quotient(short, 60) == per_minute else hourly)


def parts_of(dimension: Dimension) -> tuple[Dimension, ...]:
    return ("charging_time", "parking_time") if dimension == "time" else (dimension,)


def has_steps(price: Price) -> bool:
    """A step of one Wh or one second is OCPI's way to have none."""
    return bool(price.amount) and price.dimension != "flat" and (price.step or 1) > 1


def tax_factor(price: Price) -> Decimal:
    """Gross over net; 1 where that is unknown."""
    known = price.tax_rate is not None and price.tax_included is not None
    return 1 + (price.tax_rate or Decimal(0)) / 100 if known else Decimal(1)


def net_of(amount: Decimal, price: Price) -> Decimal:
    return amount / tax_factor(price) if price.tax_included else amount


def gross_of(amount: Decimal, price: Price) -> Decimal:
    return amount if price.tax_included else amount * tax_factor(price)


def as_net(price: Price) -> Price:
    """The same price before tax, where its rate is known."""
    if not price.tax_included or price.tax_rate is None:
        return price
    factor = tax_factor(price)
    cap = price.cap and quotient(price.cap, factor)
    return replace(price, amount=quotient(price.amount, factor), cap=cap, tax_included=False)


def prices_of(tariff: Tariff) -> Iterator[Price]:
    for element in tariff.elements:
        yield from element.prices


def paid_prices(tariff: Tariff) -> list[Price]:
    """The prices that decide how a tariff is taxed: free ones only if there are no others."""
    prices = list(prices_of(tariff))
    return [price for price in prices if price.amount] or prices


def includes_tax(tariff: Tariff) -> bool:
    prices = paid_prices(tariff)
    return bool(prices) and all(price.tax_included for price in prices)


def both_sides(limit: Limit, tariff: Tariff) -> tuple[Decimal, Decimal]:
    """A limit before and after tax; a side left unstated follows by the highest tax rate."""
    factor = max(map(tax_factor, paid_prices(tariff)), default=Decimal(1))
    if limit.net is None:
        gross = limit.gross or Decimal(0)
        return quotient(gross, factor), gross
    return limit.net, limit.net * factor if limit.gross is None else limit.gross


def stated_limit(amount: Decimal | None, tariff: Tariff) -> Limit | None:
    """A limit given as one amount, which is taxed as the tariff's prices are."""
    if amount is None:
        return None
    return Limit(gross=amount) if includes_tax(tariff) else Limit(net=amount)


def single_amount(limit: Limit, tariff: Tariff, written: Tariff) -> tuple[Decimal, bool]:
    """A limit of `tariff` as one amount for `written`, and whether it then means the same."""
    net, gross = both_sides(limit, tariff)
    amount = gross if includes_tax(written) else net
    _, implied = both_sides(stated_limit(amount, written) or limit, written)
    return plain(amount), abs(implied - gross) < HALF_CENT
