"""Connectors."""

from datetime import datetime
from functools import partial

from gateway.context import Context
from gateway.findings.codes.ocpi import CONNECTOR_DROPPED
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_ASSUMED, VALUE_DERIVED
from gateway.findings.codes.values import VALUE_CONTRADICTED
from gateway.formats.ocpi.rating import OTHER_PLUG, Electrics, read_electrics, write_electrics
from gateway.formats.ocpi.references import read_inline, read_tariff_ids, write_tariff_ids
from gateway.formats.ocpi.shapes import CONNECTOR, Json
from gateway.formats.ocpi.terms import as_extras, custom_values, is_custom, kept, table, term_list
from gateway.formats.ocpi.values import ID_LENGTH, UNKNOWN, unique_id, write_timestamp, write_url
from gateway.formats.ocpi.versions import Version
from gateway.model import Connector, Point, Tariff, Terms
from gateway.normalise.power import Rating

_PATH = "evses[].connectors[]"
_PLACEHOLDER = {
    "id": UNKNOWN,
    "standard": OTHER_PLUG,
    "format": "SOCKET",
    "power_type": "AC_1_PHASE",
    "max_voltage": 0,
    "max_amperage": 0,
}


class ConnectorReader:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._values = context.values
        self._electrics = context.memo("ocpi electrics", partial(read_electrics, context))
        self._tariff_ids = context.memo("ocpi ids", partial(read_tariff_ids, context=context))
        self.inline_tariffs = context.memo("ocpi inline", partial(read_inline, context=context))

    def read(self, raw: object, owner: str | None) -> tuple[Connector, tuple[Tariff, ...]] | None:
        """A connector and the tariffs inside it."""
        context, values = self._context, self._values
        members = CONNECTOR.read(raw, _PATH, context)
        if not members:
            return None
        get = members.get
        if get("id") == UNKNOWN and _PLACEHOLDER.items() <= members.items():
            return None
        standard, attachment, rating, custom_standard = self._electrics(
            get("standard"),
            get("format"),
            get("power_type"),
            self._either(members, "voltage") if "voltage" in members else get("max_voltage"),
            self._either(members, "amperage") if "amperage" in members else get("max_amperage"),
            get("max_electric_power"),
        )
        connector = Connector(values.text(get("id"), f"{_PATH}.id"), standard, attachment, *rating)
        connector.updated = values.timestamp(get("last_updated"), f"{_PATH}.last_updated")
        if "tariff_ids" in members or "tariff_id" in members:
            connector.tariff_ids = self._tariff_ids(get("tariff_ids"), get("tariff_id"))
        if terms_url := get("terms_and_conditions"):
            connector.terms_url = values.url(terms_url, f"{_PATH}.terms_and_conditions")
        if custom_standard or "capabilities" in members:
            capabilities = self._capabilities(get("capabilities"))
            connector.extras = as_extras(
                {"standard": custom_standard, "capabilities": capabilities}
            )
        if not (inline := get("tariffs")):
            return connector, ()
        tariffs = self.inline_tariffs(inline, owner, f"{_PATH}.tariffs")
        named = [*connector.tariff_ids, *[tariff.id for tariff in tariffs]]
        connector.tariff_ids = tuple(dict.fromkeys(named))
        return connector, tariffs

    def _either(self, members: Json, old_key: str) -> object:
        """A rating under its 2.2 name, or else under its 2.1.1 name."""
        new, old = members.get(f"max_{old_key}"), members[old_key]
        if new and old and str(new) != str(old):
            self._context.note(VALUE_CONTRADICTED, f"{_PATH}.{old_key}", old)
        return new or old

    def _capabilities(self, raw: object) -> list[str]:
        """As OCPI spells them, since the model does not tell the editions of ISO 15118 apart."""
        context, path = self._context, f"{_PATH}.capabilities"
        vocabulary = table("capability.connector", context)
        found = set()
        for value in term_list(raw, path, context):
            vocabulary.read(value, path, context.tally)
            if type(value) is str and (row := vocabulary.match(value)):
                found.add(row.wire)
            elif is_custom(value):
                found.add(str(value))
        return sorted(found)


def stated_capabilities(connectors: list[Connector], context: Context) -> Terms:
    """The capabilities of a point that its connectors state."""
    meanings = table("capability.connector", context).to_neutral
    return tuple(
        meanings[value]
        for connector in connectors
        for value in custom_values((connector.extras or {}).get("ocpi.capabilities"))
        if value in meanings
    )


class ConnectorWriter:
    def __init__(self, version: Version, context: Context) -> None:
        self._version, self._context = version, context
        self._electrics = context.memo(f"{version.format} electrics", self._write_electrics)

    def write_all(self, point: Point, updated: datetime) -> list[Json]:
        """Empty if the version can name none of the point's plugs."""
        context, version = self._context, self._version
        written = []
        taken: set[str] = set()
        for number, connector in enumerate(point.connectors, 1):
            extras = (
                kept(connector.extras, "connector", version, context) if connector.extras else {}
            )
            custom = extras.get("standard")
            electrics = self._electrics(
                connector.standard,
                connector.format,
                connector.current,
                connector.voltage,
                connector.amperage,
                connector.power,
                custom if custom and is_custom(custom) else None,
            )
            if electrics is None:
                continue
            if not connector.id:
                context.note(VALUE_DERIVED, "connector.id", number)
            own_id = unique_id(
                connector.id or str(number), taken, ID_LENGTH, "connector.id", context
            )
            members = {"id": own_id, **electrics}
            if point.tariffs or connector.tariff_ids:
                members |= write_tariff_ids(point, connector, version, context)
            if url := connector.terms_url and write_url(
                connector.terms_url, "connector.terms_url", context
            ):
                members["terms_and_conditions"] = url
            if extras and (capabilities := custom_values(extras.get("capabilities"))):
                members["capabilities"] = capabilities
            if connector.updated is None:
                context.note(VALUE_DERIVED, "connector.updated", point.updated or updated)
            moment = connector.updated or point.updated or updated
            members["last_updated"] = write_timestamp(moment, "connector.updated", context)
            written.append(members)
        if written and len(written) < len(point.connectors):
            context.note(CONNECTOR_DROPPED, "point.connectors", point.evse_id or point.id)
        if not point.connectors and not version.legacy:
            written.append(self._placeholder(point, updated))
        return written

    def _placeholder(self, point: Point, updated: datetime) -> Json:
        context = self._context
        context.note(VALUE_ASSUMED, "point.connectors", OTHER_PLUG)
        if point.tariffs:
            context.note(NOT_CARRIED, "point.tariffs", "no connector to name them")
        return _PLACEHOLDER | {"last_updated": write_timestamp(updated, "point.updated", context)}

    def _write_electrics(
        self,
        standard: str | None,
        attachment: str | None,
        current: str | None,
        voltage: float | None,
        amperage: float | None,
        power: float | None,
        custom_standard: str | None,
    ) -> Json | None:
        rating = Rating(current, voltage, amperage, power)
        electrics = Electrics(standard, attachment, rating, custom_standard)
        return write_electrics(electrics, self._version, self._context)
