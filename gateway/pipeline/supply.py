"""Fills in what the source lacks from `--facts` and the configuration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gateway.config import OperatorSettings
from gateway.context import Context
from gateway.findings.codes.audit import FACT_OVERRULED, FACT_UNMATCHED, FACT_UNUSABLE
from gateway.findings.codes.targets import VALUE_SUPPLIED
from gateway.model import Organisation, Point, Site, Station
from gateway.normalise.ids import operator_of
from gateway.pipeline.facts.slots import SLOTS, Entries, Slot, UnusableError, entries_of
from gateway.pipeline.flags import SharedFlags

_ORDER = {name: place for place, name in enumerate(SLOTS)}
# Settings come after the rows of the sheet, which rank from 0 to 2.
_SETTINGS = 3


class _Offer(NamedTuple):
    """Facts about some of a site's stations and points."""

    rank: int
    entries: Entries
    stations: Sequence[Station]
    points: Sequence[Point]
    place: str = ""


class Supply:
    def __init__(self, context: Context) -> None:
        self._config = context.config
        self._tally = context.tally
        self._configured = bool(self._config.operators or self._config.defaults.model_fields_set)
        self._entries: dict[int, Entries] = {}
        self.sheet = None
        if context.options.facts is not None:
            from gateway.pipeline.facts.sheet import Sheet

            self.sheet = Sheet(context.options.facts)
            self._matched = SharedFlags(len(self.sheet.rows))

    def name_operator(self, site: Site) -> None:
        """Give the configured operator id to a site that states none, before one is derived."""
        if not self._configured or site.operator_id:
            return
        # EVSE ids lead to the operator's own section, which must not give way to the defaults.
        for evse_id in filter(None, (point.evse_id for point in site.points())):
            if self._config.for_operator(operator_of(evse_id)) is not self._config.defaults:
                return
        if operator_id := self._settings(site.operator).operator_id:
            site.operator = replace(site.operator or Organisation(), id=operator_id)
            self._tally.note(VALUE_SUPPLIED, "site.operator.id", "operator_id")

    def apply(self, site: Site) -> None:
        """Called for every site with static data, once its tariffs are attached."""
        if not self._configured and self.sheet is None:
            return
        offers = self._offers(site)
        names = {name for offer in offers for name in offer.entries}
        for name in sorted(names, key=_ORDER.__getitem__):
            filled_at_rank: dict[int, int] = {}
            for offer in offers:
                if name in offer.entries:
                    self._fill(site, name, offer, filled_at_rank)

    def finish(self) -> None:
        """Called once after the last site, in the parent process; see `flags.SharedFlags`."""
        if self.sheet is None:
            return
        for row in map(self.sheet.rows.__getitem__, self._matched.unset()):
            self._tally.record = " ".join(filter(None, row.key))
            self._tally.note(FACT_UNMATCHED, "facts", f"{row.place}: {self._tally.record}")
        self._tally.record = None

    def _offers(self, site: Site) -> list[_Offer]:
        """The most specific first."""
        offers = []
        if self.sheet is not None:
            for rank, row, stations, points in self.sheet.matches(site):
                self._matched.set(row.number)
                offers.append(_Offer(rank, row.entries, stations, points, row.place))
            offers.sort(key=lambda offer: offer.rank)
        for station in site.stations if self._configured else ():
            settings = self._settings(station.operator or site.operator)
            if id(settings) not in self._entries:
                self._entries[id(settings)] = entries_of(settings)
            offers.append(_Offer(_SETTINGS, self._entries[id(settings)], [station], station.points))
        return offers

    def _settings(self, operator: Organisation | None) -> OperatorSettings:
        """An operator is known by its id, or else by its name."""
        for key in (operator.id, operator.name) if operator else ():
            if key and (own := self._config.for_operator(key)) is not self._config.defaults:
                return own
        return self._config.defaults

    def _fill(self, site: Site, name: str, offer: _Offer, filled_at_rank: dict[int, int]) -> None:
        slot, note = SLOTS[name], self._tally.note
        filled = differs = False
        for holder in _holders(site, slot, offer):
            held = slot.get(holder)
            if held is None and slot.inherited:
                held = slot.inherited(site)
            outranked = filled_at_rank.get(id(holder), offer.rank) < offer.rank
            if held is not None and (outranked or offer.rank == _SETTINGS):
                continue
            try:
                value = slot.fit(offer.entries[name], site)
                if held is None:
                    slot.put(holder, value)
                    filled_at_rank[id(holder)] = offer.rank
                    note(VALUE_SUPPLIED, slot.path, name)
                    filled = True
                elif held != value:
                    differs = True
            except UnusableError as error:
                note(FACT_UNUSABLE, slot.path, f"{offer.place or 'configuration'}: {error}")
        # A site's cell that fills some points' gaps does not contradict the others.
        if differs and not filled:
            note(FACT_OVERRULED, slot.path, f"{offer.place}: {name}")


def _holders(site: Site, slot: Slot, offer: _Offer) -> Sequence[Any]:
    if slot.level == "point":
        return offer.points
    if slot.level == "station":
        return offer.stations
    if slot.part is None:
        return (site,)
    own = [station for station in offer.stations if getattr(station, slot.part)]
    return own if own and len(own) == len(offer.stations) else [*own, site]
