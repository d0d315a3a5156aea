"""What energy rates and rate tables share, each both ways: ids, labels, tax and money."""

import json
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from gateway.context import Context
from gateway.findings.codes import prices as codes
from gateway.findings.codes.targets import TEXT_CUT
from gateway.findings.codes.values import VALUE_REPAIRED
from gateway.formats.datex import tree
from gateway.formats.datex.dialect import Dialect
from gateway.formats.datex.tree import Tree
from gateway.model.tariff import Dimension, Limit, Price, Tariff, TariffText
from gateway.normalise.ids import operator_id
from gateway.normalise.text import cut_at_word
from gateway.prices import parsing
from gateway.prices.money import CENT, cents, plain, single_amount, stated_limit
from gateway.prices.parsing import TariffError
from gateway.prices.writing import PATH

MAX_TEXT = 1024
# The XML schemas give money eight digits, two of them decimals.
MAX_XML_MONEY = Decimal("999999.99")

# DATEX has no parking dimension. Documents carry these labels, so they must never change.
LABELS: dict[Dimension, str] = {
    "charging_time": "Charged only while the vehicle is charging",
    "parking_time": "Parking fee per hour, once the vehicle has stopped charging",
}
REMARK = "Exact terms: "

_SHARED = "~tariff~"
_LOCAL = "~rate~"


class TooLargeError(Exception):
    def __init__(self, amount: Decimal) -> None:
        super().__init__(f"{amount} has more digits than the schema allows")


def rate_id(
    tariff: Tariff, point_id: str, dialect: Dialect, context: Context, *, local: bool
) -> str:
    """Rates are written out at each point, and XML wants their ids unique, so each names its point.

    `local` says that the prices were fitted to this point.
    """
    published = tariff.ref
    if published and (
        not dialect.xml or context.options.table or published.startswith(point_id + "~")
    ):
        return published
    if local or tariff.local:
        return f"{point_id}{_LOCAL}{tariff.id}"
    return f"{point_id}{_SHARED}{tariff.owner or ''}~{tariff.id}"


def identity(published: str | None) -> tuple[str, str | None, bool]:
    """The tariff's id and owner within a rate's id, and whether the id is local to its point."""
    owner, marked, name = (published or "").partition(_SHARED)[2].partition("~")
    if marked and name:
        return name, operator_id(owner) or owner or None, False
    return (published or "").partition(_LOCAL)[2] or published or "rate", None, True


def read_texts(value: object, path: str, context: Context) -> tuple[TariffText, ...]:
    return parsing.wordings(tree.texts(value), path, context.values) if value else ()


def write_texts(texts: Iterable[TariffText], context: Context) -> Tree | None:
    values = []
    for text in texts:
        if len(text.text) > MAX_TEXT:
            context.note(TEXT_CUT, f"{PATH}.description", text.text)
        values.append({"lang": text.language or "en", "value": cut_at_word(text.text, MAX_TEXT)})
    return {"values": values} if values else None


def with_remarks(tariff: Tariff, remarks: list[str]) -> list[TariffText]:
    remark = TariffText(REMARK + "; ".join(dict.fromkeys(remarks)), "en")
    return [*tariff.description, remark] if remarks else list(tariff.description)


def labelled(price: Price) -> list[TariffText]:
    label = LABELS.get(price.dimension)
    return [TariffText(label, "en"), *price.description] if label else list(price.description)


def unlabelled(texts: tuple[TariffText, ...]) -> tuple[Dimension | None, tuple[TariffText, ...]]:
    """The dimension that one of our labels names, and the other texts."""
    for dimension, label in LABELS.items():
        if any(text.text == label for text in texts):
            return dimension, tuple(text for text in texts if text.text != label)
    return None, texts


def read_tax(node: Tree, path: str, context: Context) -> tuple[bool | None, Decimal | None]:
    included = tree.boolean(node.get("taxIncluded"))
    if included is None and not parsing.is_blank(node.get("taxIncluded")):
        raise TariffError(f"{path}taxIncluded", node["taxIncluded"])
    rate = parsing.percentage(node.get("taxRate"), f"{path}taxRate")
    # No country taxes charging at under one per cent: 0.25 is a fraction.
    if rate and rate < 1:
        context.note(VALUE_REPAIRED, f"{path}taxRate", rate)
        rate = plain(rate * 100)
    return included, rate


def write_tax(price: Price) -> Tree:
    return filled(taxIncluded=price.tax_included, taxRate=price.tax_rate)


def with_limits(tariff: Tariff, low: object, high: object, path: str, context: Context) -> Tariff:
    if low is None and high is None:
        return tariff
    minimum = parsing.quantity(low, f"{path}minimumDeliveryFee") or None
    maximum = parsing.ceiling(high, f"{path}maximumDeliveryFee", context.tally)
    return replace(
        tariff, minimum=stated_limit(minimum, tariff), maximum=stated_limit(maximum, tariff)
    )


def write_limit(
    limit: Limit | None, source: Tariff, written: Tariff, dialect: Dialect, context: Context
) -> Decimal | None:
    if limit is None:
        return None
    amount, same = single_amount(limit, source, written)
    if not same:
        context.note(codes.PRICE_LIMIT, PATH, f"{source.id}: {amount}")
    return money(amount, source, dialect, context)


def money(amount: Decimal, tariff: Tariff, dialect: Dialect, context: Context) -> Decimal:
    if not dialect.xml:
        return amount
    if abs(amount) > MAX_XML_MONEY:
        raise TooLargeError(amount)
    if cents(amount) == amount:
        return plain(amount)
    # Rounding must not make a price free.
    rounded = plain(cents(amount) or CENT.copy_sign(amount))
    context.note(codes.PRICE_ROUNDED, PATH, f"{tariff.id}: {amount:f} as {rounded}")
    return rounded


def read_extras(node: Tree, path: str, context: Context) -> tuple[tuple[str, str], ...]:
    stated = filled(
        discount=context.values.number(node.get("discount"), f"{path}discount"),
        combinationWithParkingFee=context.values.flag(
            node.get("combinationWithParkingFee"), f"{path}combinationWithParkingFee"
        ),
    )
    return tuple((f"datex.{key}", json.dumps(value)) for key, value in stated.items())


EXTRAS = ("datex.discount", "datex.combinationWithParkingFee")


def write_extras(tariff: Tariff) -> Tree:
    return {
        key.removeprefix("datex."): json.loads(text) for key, text in tariff.extras if key in EXTRAS
    }


def read_currency(value: object, path: str, context: Context) -> str:
    first, *others = tree.items(value) or [None]
    code = parsing.currency(first, path, context.tally)
    for other in others:
        if other != code:
            context.values.invalid(other, path)
    return code


def filled(**members: object) -> Tree:
    return {key: value for key, value in members.items() if value is not None}
