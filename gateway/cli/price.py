"""`evgateway price`."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any, Unpack

import click

from gateway.api import Settings, options_of
from gateway.cli.options import inputs_argument, reading_options, sources
from gateway.context import Context
from gateway.errors import GatewayError, UsageError
from gateway.findings import Report
from gateway.findings.codes import prices as codes
from gateway.findings.codes.records import TARIFF_UNRESOLVED
from gateway.model import Point, Site, Tariff
from gateway.normalise.ids import evse_key
from gateway.normalise.times import YEARS
from gateway.pipeline import Feed
from gateway.prices.bill import bill_json, bill_lines
from gateway.prices.choice import ad_hoc_first
from gateway.prices.clock import zone_named
from gateway.prices.money import decimal
from gateway.prices.pricer import cost_of, offered
from gateway.prices.session import Session
from gateway.prices.writing import is_priced

# A month: pricing takes time for each day of a session.
MAX_MINUTES = 31 * 24 * 60
MAX_QUANTITY = 100_000

_WARNINGS = (
    codes.TARIFF_INVALID,
    codes.TARIFF_AMBIGUOUS,
    codes.ELEMENT_SHADOWED,
    codes.RATE_UNDECLARED,
    TARIFF_UNRESOLVED,
)


class _Quantity(click.ParamType):  # type: ignore[type-arg]
    name = "number"

    def __init__(self, most: int) -> None:
        self._most = most

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Decimal:
        number = decimal(str(value).replace(",", "."))
        if number is None or not 0 <= number <= self._most:
            self.fail(f"{value!r} is not a number from 0 to {self._most}", param, ctx)
        return number


_MINUTES, _AMOUNT = _Quantity(MAX_MINUTES), _Quantity(MAX_QUANTITY)


@click.command()
@inputs_argument
@click.option("--evse", metavar="ID", help="The point, by its EVSE id or the source's own id.")
@click.option("--tariff", "name", metavar="ID", help="Only the tariff with this id or name.")
@click.option("--start", metavar="TIME", required=True, help="Local time, unless it has an offset.")
@click.option("--minutes", metavar="N", type=_MINUTES, required=True, help="Time spent charging.")
@click.option("--kwh", metavar="X", type=_AMOUNT, required=True, help="Energy, charged evenly.")
@click.option("--parked", metavar="N", type=_MINUTES, default=0, help="Minutes parked afterwards.")
@click.option("--reserved", metavar="N", type=_MINUTES, default=0, help="Minutes reserved before.")
@click.option(
    "--amps", metavar="A", type=_AMOUNT, help="Current over all phases. [default: at 230 V]"
)
@click.option("--json", "as_json", is_flag=True, help="Print the bills as JSON.")
@reading_options
def price(
    inputs: tuple[str, ...],
    evse: str | None,
    name: str | None,
    start: str,
    minutes: Decimal,
    kwh: Decimal,
    parked: Decimal,
    reserved: Decimal,
    amps: Decimal | None,
    as_json: bool,
    **settings: Unpack[Settings],
) -> None:
    """Show what a session costs under each of a point's tariffs, ad hoc first.

    Inputs that hold only tariffs need no --evse.
    """
    stated = _moment(start)
    if not minutes and (kwh or not (parked or reserved)):
        raise UsageError("--minutes must be more than 0")
    context = Context(options_of(settings))
    with Feed(sources(inputs), context) as feed:
        zone, tariffs = _at_point(feed, evse) if evse else _standalone(feed, stated)
    begins = stated if stated.tzinfo else stated.replace(tzinfo=zone_named(zone))
    session = Session.steady(begins, minutes, kwh, parked, amperes=amps, reserved_minutes=reserved)
    for warning in _warnings(context.tally.report()):
        click.echo(warning, err=True)
    chosen = _chosen(tariffs, name, begins, zone, evse or "the input")
    bills = [(tariff, cost_of(tariff, session, zone)) for tariff in chosen]
    if all(cost.unknown for _, cost in bills):
        raise GatewayError(f"{evse or 'the input'} states no price for energy at that time")
    if as_json:
        click.echo(json.dumps([bill_json(*bill) for bill in bills], indent=2, ensure_ascii=False))
    else:
        click.echo("\n\n".join("\n".join(bill_lines(*bill)) for bill in bills))


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        moment = None
    if moment is None or moment.year not in YEARS[:-1]:
        raise UsageError(f"--start {text!r} is not a time such as 2026-03-02T10:00")
    return moment


def _at_point(feed: Feed, evse: str) -> tuple[str | None, tuple[Tariff, ...]]:
    """The zone and tariffs of the newest record of a point. Only its findings are kept."""
    tally, key = feed.context.tally, evse_key(evse)
    feed.join(nuts=False)
    found: list[tuple[tuple[bool, float, int], Site, Point, list[Any]]] = []
    for record in feed.records():
        sites, noted = tally.recorded(feed.sites, record)
        for site in sites:
            for point in site.points():
                by_evse_id = evse_key(point.evse_id or "") == key
                if by_evse_id or evse in (point.id, point.ref and point.ref.id):
                    updated = point.updated or site.updated
                    rank = by_evse_id, updated.timestamp() if updated else 0, len(found)
                    found.append((rank, site, point, noted))
    if not found:
        raise GatewayError(f"no point in the inputs has the id {evse}")
    (by_evse_id, *_), site, point, noted = max(found, key=lambda one: one[0])
    if not by_evse_id and len({one[1].id for one in found}) > 1:
        raise UsageError(f"points at several sites have the id {evse}; give an EVSE id")
    for finding in noted:
        tally.note(*finding)
    return site.time_zone, point.tariffs


def _standalone(feed: Feed, start: datetime) -> tuple[str | None, tuple[Tariff, ...]]:
    """With no site, the clock is that of --start."""
    if feed.has_data or "tariffs" not in feed.inputs.kinds:
        raise UsageError("name the point with --evse")
    feed.join(nuts=False)
    offset = f"{start:%z}"
    return f"{offset[:3]}:{offset[3:5]}" if offset else None, tuple(feed.tariffs.standalone())


def _chosen(
    tariffs: Iterable[Tariff], name: str | None, start: datetime, zone: str | None, place: str
) -> list[Tariff]:
    priced = [tariff for tariff in ad_hoc_first(tariffs) if is_priced(tariff)]
    if not priced:
        raise GatewayError(
            f"{place} has no price; if it is kept apart, give the tariffs as another input"
        )
    named = [
        one for one in priced if name in (None, one.id, one.ref, *(text.text for text in one.name))
    ]
    if not named:
        ids = ", ".join(one.id for one in priced[:10])
        raise GatewayError(
            f"{place} has no tariff {name}; it has {ids}{', …' * (len(priced) > 10)}"
        )
    in_force = [tariff for tariff in named if offered(tariff, start, zone)]
    if not in_force:
        raise GatewayError(f"{place} has no tariff in force at {start.isoformat()}")
    return in_force


def _warnings(report: Report) -> Iterator[str]:
    names = {code.name for code in _WARNINGS}
    for finding in report.findings:
        if finding.code in names:
            yield f"{finding.code}: {finding.message} ({finding.examples[0].value}) {finding.hint}"
