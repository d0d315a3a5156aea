"""Pushes to Hubject: a fullLoad for each operator whose data changed, and status updates."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import IO

import msgspec

from gateway.config.relay import SinkSettings
from gateway.model import Site
from gateway.normalise.ids import operator_id
from gateway.pipeline import Output, RefusedError
from gateway.relay.jobs import Shared, each
from gateway.relay.library import spooled
from gateway.relay.sinks.progress import Edition, Progress
from gateway.relay.sinks.target import Meanwhile, Prepared, Save, Target
from gateway.remote import hubject
from gateway.remote.http import Peer

HEAD = 200
_OPERATOR = re.compile(rb'"OperatorID":"([^"]+)"')
SERVICES = {
    "static": hubject.PUSH_DATA,
    "tariffs": hubject.PUSH_PRODUCTS,
    "evse-pricing": hubject.PUSH_EVSE_PRICING,
}


@dataclass(slots=True, frozen=True)
class _Message:
    kind: str
    operator: str
    body: IO[bytes]

    @property
    def key(self) -> str:
        return f"{self.kind} {self.operator}"

    def digest(self) -> str:
        self.body.seek(0)
        digest = hashlib.sha256()
        while chunk := self.body.read(2**20):
            digest.update(chunk)
        return digest.hexdigest()


class HubjectTarget(Target):
    pushes = True

    def __init__(self, shared: Shared, settings: SinkSettings) -> None:
        super().__init__(shared, settings)
        self._base = settings.url or ""
        self._peer = Peer(settings, self._base, stop=shared.stop)

    def prepare_table(self, table_id: str, edition: Edition, meanwhile: Meanwhile) -> Prepared:
        messages: list[_Message] = []
        reports = []
        for kind in SERVICES if self.settings.pricing else ["static"]:
            written = self.table(table_id, edition, meanwhile, kind=kind, envelope="push")
            with suppress(RefusedError), written as output:
                messages += _messages(output)
                reports.append(output.report)
        return Prepared(partial(self._send_table, messages), reports[0] if reports else None)

    def send_status(
        self, table_id: str, edition: Edition, sites: Iterable[Site], *, delta: bool
    ) -> None:
        written = self.status(table_id, edition, sites, delta=delta, envelope="push")
        with suppress(RefusedError), written as output:
            push = partial(hubject.push, self._peer, self._base, hubject.PUSH_STATUS)
            each(*(partial(push, one.operator, one.body) for one in _messages(output)))

    def check(self) -> str:
        return self._peer.knock(self._base, refusals=(401,))

    def close(self) -> None:
        self._peer.close()

    def _send_table(self, messages: list[_Message], progress: Progress, save: Save) -> None:
        """Hubject refuses an insert or update that does not fit what it holds, so none is sent."""
        again = progress.next_table == progress.table

        def send(message: _Message) -> None:
            digest = message.digest()
            if again or progress.operators.get(message.key) != digest:
                # Until it is acknowledged, Hubject may hold the old message or the new one.
                progress.operators[message.key] = ""
                save()
                service = SERVICES[message.kind]
                hubject.push(self._peer, self._base, service, message.operator, message.body)
                progress.operators[message.key] = digest
                save()

        def empty(key: str) -> None:
            kind, _, operator = key.partition(" ")
            if kind == "static":
                send(_Message(kind, operator, spooled([_empty_full_load(operator)])))
            del progress.operators[key]

        gone = sorted(progress.operators.keys() - {message.key for message in messages})
        each(*(partial(send, one) for one in messages), *(partial(empty, key) for key in gone))


def _messages(output: Output) -> Iterator[_Message]:
    for part in output.parts():
        body = spooled(part.chunks)
        # EVSE pricing alone has no OperatorID in it, and is named after its operator.
        named = _OPERATOR.search(body.read(HEAD))
        operator = named[1].decode() if named else operator_id(part.name) or part.name
        yield _Message(output.kind, operator, body)


def _empty_full_load(operator: str) -> bytes:
    data = {"OperatorID": operator, "OperatorName": operator, "EvseDataRecord": []}
    return msgspec.json.encode({"ActionType": "fullLoad", "OperatorEvseData": data})
