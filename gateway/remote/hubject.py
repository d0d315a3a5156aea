"""Hubject's OICP 2.3 pull and push services."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

import msgspec

from gateway.config.relay import SourceSettings
from gateway.remote.http import Answer, Body, Peer, RemoteError
from gateway.remote.ocpi import json_bytes

MAX_PAGE = 2000
SUCCESS = "000"
JSON = {"Content-Type": "application/json", "Accept": "application/json"}

PUSH_DATA = "evsepush/v23/operators/{}/data-records"
PUSH_STATUS = "evsepush/v21/operators/{}/status-records"
PUSH_PRODUCTS = "dynamicpricing/v10/operators/{}/pricing-products"
PUSH_EVSE_PRICING = "dynamicpricing/v10/operators/{}/evse-pricing"


class _Outcome(msgspec.Struct):
    Result: Any = None
    StatusCode: dict[str, Any] | None = None


class DataPage(msgspec.Struct):
    content: list[msgspec.Raw]
    number: int | None = None
    last: bool | None = None
    totalPages: int | None = None
    totalElements: int | None = None


class HubjectPull:
    def __init__(self, peer: Peer, settings: SourceSettings) -> None:
        self._peer, self._settings = peer, settings
        self._provider = {"ProviderID": settings.provider_id}

    @property
    def filtered(self) -> bool:
        """Hubject gives no deltas of a filtered list."""
        return bool(self._settings.operator_ids or self._settings.countries)

    def data(self, since: float | None = None) -> Iterator[tuple[Answer, DataPage]]:
        """Every page of EVSE data, or of the changes since a time."""
        request: dict[str, Any] = self._provider | {"GeoCoordinatesResponseFormat": "DecimalDegree"}
        if since is not None:
            request["LastCall"] = datetime.fromtimestamp(since, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        if self._settings.operator_ids:
            request["OperatorIds"] = self._settings.operator_ids
        if self._settings.countries:
            request["CountryCodes"] = self._settings.countries
        size = min(self._settings.page_size, MAX_PAGE)
        number = 0
        while True:
            service = f"evsepull/v23/providers/{{}}/data-records?page={number}&size={size}"
            answer = self._post(service, request)
            try:
                page = msgspec.json.decode(json_bytes(answer), type=DataPage, strict=False)
            except ValueError as error:
                raise RemoteError(answer.url, f"not a page of EVSE data: {error}") from None
            if page.number not in (None, number):
                raise RemoteError(answer.url, f"asked for page {number}, but got {page.number}")
            yield answer, page
            number += 1
            if page.last or (page.last is None and number >= (page.totalPages or 0)):
                return
            if not page.content:
                raise RemoteError(answer.url, f"page {number - 1} is empty, but not the last")

    def statuses(self) -> Answer:
        service = "evsepull/v21/providers/{}/status-records"
        if operators := self._settings.operator_ids:
            request = self._provider | {"OperatorID": operators}
            return self._post(f"{service}-by-operator-id", request)
        return self._post(service, self._provider)

    def pricing(self) -> Sequence[Answer]:
        """The pricing products, and which EVSE has which."""
        operators = {"OperatorIDs": self._settings.operator_ids}
        return (
            self._post("dynamicpricing/v10/providers/{}/pricing-products", operators),
            self._post("dynamicpricing/v10/providers/{}/evse-pricing", self._provider | operators),
        )

    def _post(self, service: str, request: object) -> Answer:
        url = service_url(self._settings.url or "", service, self._settings.provider_id or "")
        answer = self._peer.fetch("POST", url, body=msgspec.json.encode(request), headers=JSON)
        _outcome(self._peer, answer)
        return answer


def push(peer: Peer, base: str, service: str, operator: str, message: Body) -> None:
    answer = peer.send("POST", service_url(base, service, operator), body=message, headers=JSON)
    if str(_outcome(peer, answer).Result).lower() != "true":
        raise RemoteError(answer.url, "the answer is no acknowledgement", in_doubt=True)


def service_url(base: str, service: str, party: str) -> str:
    return f"{base.rstrip('/')}/{service.format(quote(party, safe='*'))}"


def _outcome(peer: Peer, answer: Answer) -> _Outcome:
    """A refusal may come under HTTP 200."""
    answer.require_success()
    try:
        outcome = msgspec.json.decode(json_bytes(answer), type=_Outcome)
    except (ValueError, RecursionError) as error:
        raise RemoteError(answer.url, f"not an OICP message: {error}", in_doubt=True) from None
    status = outcome.StatusCode or {}
    code = str(status.get("Code") or SUCCESS).zfill(3)
    if code != SUCCESS or str(outcome.Result).lower() == "false":
        words = " ".join(str(status.get(key) or "") for key in ("Description", "AdditionalInfo"))
        raise RemoteError(answer.url, peer.without_secrets(f"refused with code {code}: {words}"))
    return outcome
