"""Optional API keys."""

import hashlib
import hmac
import os
from collections.abc import Mapping

from gateway.config.service import ServiceSettings
from gateway.errors import InputError
from gateway.service.problems import Problem

DEFAULT_VARIABLE = "EVGATEWAY_API_KEYS"


class Keys:
    def __init__(self, settings: ServiceSettings) -> None:
        variable = settings.api_keys_env or DEFAULT_VARIABLE
        keys = [key.strip() for key in os.environ.get(variable, "").split(",")]
        self._digests = [_digest(os.fsencode(key)) for key in keys if key]
        # A secret that failed to load must not leave the service open.
        if not self._digests and (settings.api_keys_env or variable in os.environ):
            raise InputError(f"the environment variable {variable} holds no API key")

    @property
    def required(self) -> bool:
        return bool(self._digests)

    def check(self, headers: Mapping[str, str]) -> None:
        if not self._digests:
            return
        scheme, _, token = headers.get("authorization", "").partition(" ")
        key = headers.get("x-api-key") or (token if scheme.lower() == "bearer" else "")
        # Comparing digests, and all of them, gives away neither a key's length nor which it is.
        offered = _digest(key.strip().encode("latin-1"))
        if not sum(hmac.compare_digest(offered, digest) for digest in self._digests):
            cause = "the API key is not accepted" if key else "an API key is needed"
            detail = f"{cause}: send it as `Authorization: Bearer KEY` or `X-API-Key: KEY`"
            raise Problem(401, detail, {"www-authenticate": "Bearer"})


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
