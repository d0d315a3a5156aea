"""The receivers' side of OCPI and OICP. An answer of success means that the change is stored."""

from collections.abc import Sequence
from itertools import compress

import msgspec
from litestar import Response

from gateway.errors import InputError
from gateway.relay.jobs import Shared
from gateway.relay.sources.ocpi import OUR_ROLE, OcpiSource
from gateway.relay.sources.ocpi_pushes import Address, OcpiPushes, PlainStatus, Refusal
from gateway.relay.sources.oicp import OicpSource
from gateway.relay.store import StoreError
from gateway.relay.store.database import BATCH
from gateway.relay.web.batching import Batcher
from gateway.relay.web.ocpi_party import Call, Party, allow, envelope
from gateway.relay.web.requests import json_object
from gateway.remote.ocpi import VERSIONS
from gateway.service.problems import Problem

LONGEST_STATUS = 500
DATA_ERROR = "022"
# By the HTTP status of the answer.
OICP_CODES = {401: "017", 503: "021"}


class OcpiReceiver(Party):
    """A source that only pulls serves just the handshake."""

    role, interface = OUR_ROLE, "RECEIVER"

    def __init__(self, shared: Shared, source: OcpiSource) -> None:
        super().__init__(shared, source.settings, VERSIONS, source.keyring)
        self._source, self._pushes = source, OcpiPushes(source)
        self._statuses = Batcher(self._store_statuses, BATCH)

    def modules(self) -> Sequence[str]:
        return super().modules() if self._source.settings.receive_token_env else ()

    async def answer_quickly(self, call: Call) -> Response[bytes] | None:
        if call.method != "PATCH" or len(call.path) != 6 or len(call.body) > LONGEST_STATUS:
            return None
        version, module, country, party, location, uid = call.path
        if version not in VERSIONS or module != "locations" or not self.modules():
            return None
        try:
            given = json_object(call.body)
        except Problem:
            return None
        status = self._pushes.plain_status(Address(version, country, party, location, [uid]), given)
        return envelope() if status and await self._statuses.submit((call, status)) else None

    def _store_statuses(self, batch: Sequence[tuple[Call, PlainStatus]]) -> list[bool]:
        keyring = self._source.keyring
        held = keyring.read()
        allowed = [keyring.accepts(call.tokens, held) is not None for call, _ in batch]
        statuses = [status for _, status in compress(batch, allowed)]
        stored = iter(self._pushes.put_statuses(statuses) if statuses else ())
        return [is_allowed and next(stored) for is_allowed in allowed]

    def serve(self, call: Call, version: str, module: str, rest: Sequence[str]) -> Response[bytes]:
        is_tariff = module == "tariffs"
        if not 3 <= len(rest) <= (3 if is_tariff else 5):
            raise Problem(404, f"the address is {module}/{{country_code}}/{{party_id}}/{{id}}")
        allow(call, "GET", "PUT", "PATCH", *(["DELETE"] if is_tariff else []))
        address = Address(version, rest[0], rest[1], rest[2], rest[3:])
        if call.method == "GET":
            return envelope(self._pushes.get(module, address))
        put = self._pushes.put_tariff if is_tariff else self._pushes.put_location
        try:
            if call.method == "DELETE":
                self._pushes.delete_tariff(address)
                return envelope()
            created = put(address, json_object(call.body), patch=call.method == "PATCH")
        except Refusal as refusal:
            self._source.note_failure(InputError(f"a {call.method} was refused: {refusal}"))
            raise
        return envelope(status=201 if created else 200)


def receive_oicp(source: OicpSource, path: Sequence[str], body: bytes) -> Response[bytes]:
    """Hubject's own paths end alike, so a client needs only another base URL."""
    services = {"data-records": source.receive_data, "status-records": source.receive_statuses}
    if len(path) < 3 or path[-3] != "operators" or path[-1] not in services:
        raise Problem(404, "the address ends in operators/{id}/data-records or status-records")
    try:
        services[path[-1]](path[-2], json_object(body))
    except InputError as error:
        source.note_failure(InputError(f"a push was refused: {error}"))
        return acknowledgement(DATA_ERROR, str(error))
    return acknowledgement()


def acknowledgement(code: str = "000", cause: str = "", status: int = 200) -> Response[bytes]:
    stated = {"Code": code} | ({"AdditionalInfo": cause[:1000]} if cause else {})
    body = msgspec.json.encode({"Result": code == "000", "StatusCode": stated})
    return Response(body, status_code=status, media_type="application/json")


def oicp_error(error: Problem | StoreError) -> Response[bytes]:
    if isinstance(error, StoreError):
        error = Problem(503, "the store is unavailable; try again")
    return acknowledgement(OICP_CODES.get(error.status, DATA_ERROR), error.detail, error.status)
