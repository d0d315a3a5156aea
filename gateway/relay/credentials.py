"""The tokens of an OCPI connection, whichever side began the handshake."""

import hashlib
import hmac
import secrets
from dataclasses import dataclass
from typing import Any

import msgspec

from gateway.config import Config
from gateway.relay.store import Store
from gateway.relay.store.peers import PeerRow, decode_state


@dataclass(slots=True)
class Credentials:
    seed: str | None = None
    """The digest of the configured tokens. Configuring new ones starts afresh."""
    theirs: str | None = None
    """The token that we send. It is set once a handshake is complete."""
    ours: str | None = None
    """The digest of the token that we issued."""
    offered: str | None = None
    """The digest of a token that we offered in a handshake whose outcome we do not know."""


class Keyring:
    """One peer's credentials in the store, where every replica finds them."""

    def __init__(self, store: Store, row: PeerRow, accepted: str | None, sent: str | None) -> None:
        self._store, self._row = store, row
        self._accepted, self._sent = accepted, sent
        self._seed = digest(f"{accepted}\n{sent}")

    def read(self) -> Credentials:
        with self._store.connect() as db:
            found = decode_state(self._row.credentials(db), Credentials)
        return found if found.seed == self._seed else Credentials(self._seed)

    def write(self, credentials: Credentials) -> None:
        credentials.seed = self._seed
        self._row.note(self._store, credentials=msgspec.json.encode(credentials))

    def token_to_send(self) -> str | None:
        return self.read().theirs or self._sent

    def accepts(self, tokens: list[str], held: Credentials | None = None) -> str | None:
        """The one of these readings of a header that opens the door, if any does."""
        held = held or self.read()
        valid = [held.ours or (digest(self._accepted) if self._accepted else None), held.offered]
        for token in tokens:
            if any(one and hmac.compare_digest(one, digest(token)) for one in valid):
                return token
        return None


def digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def new_token() -> str:
    return secrets.token_hex(24)


def our_credentials(
    config: Config, version: str, role: str, token: str, url: str
) -> dict[str, Any]:
    country, _, party_id = config.relay.party.upper().partition("*")
    name = (config.publisher.national_identifier or "evgateway")[:100]
    party = {"business_details": {"name": name}, "party_id": party_id, "country_code": country}
    described = party if version == "2.1.1" else {"roles": [{"role": role, **party}]}
    return {"token": token, "url": url, **described}
