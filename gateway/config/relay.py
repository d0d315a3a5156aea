"""The `[relay]`, `[store]`, `[[sources]]` and `[[sinks]]` sections. Durations are seconds."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator


def _web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("must start with http:// or https:// and name a host")
    if parts.password:
        raise ValueError("must not hold a password; name a secret by environment variable")
    return url


# A name is a key in the store and a segment of our URLs.
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")]
Url = Annotated[str, AfterValidator(_web_address)]
Variable = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")]
HeaderName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")]
HeaderValue = Annotated[str, Field(pattern=r"^[ -~]*$")]
Seconds = Annotated[float, Field(gt=0, le=1e9)]
SecondsOrZero = Annotated[float, Field(ge=0, le=1e9)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def within(self, folder: Path) -> Self:
        """With its paths taken from the configuration file's folder."""
        paths = {key: folder / value for key, value in self if isinstance(value, Path)}
        return self.model_copy(update=paths)


class RelaySettings(_Section):
    """The relay's own HTTP server."""

    host: str = "127.0.0.1"
    port: int = Field(8081, ge=0, le=65535)
    public_url: Url | None = None
    """Where peers reach this server. The OCPI handshake hands it to them."""
    token_env: Variable | None = None
    """The token that opens the status page and the metrics."""
    certificate: Path | None = None
    key: Path | None = None
    party: str = Field("ZZ*EVG", pattern=r"^[A-Za-z]{2}\*[A-Za-z0-9]{3}$")
    """Our own country code and party id in the OCPI handshake."""
    max_body: int = Field(256 * 2**20, gt=0)
    """The most bytes that a receiver takes in one request, unpacked."""

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("key needs certificate")
        return self


class StoreSettings(_Section):
    url: str = Field("sqlite:///relay.db", pattern=r"^(sqlite|postgres(ql)?(\+psycopg)?)://")
    password_env: Variable | None = None


class PeerSettings(_Section):
    """What sources and sinks share: how to reach the other side."""

    name: Name
    token_env: Variable | None = None
    headers: dict[HeaderName, HeaderValue] = {}
    headers_env: dict[HeaderName, Variable] = {}
    certificate: Path | None = None
    """Our client certificate, as PEM or PKCS#12."""
    key: Path | None = None
    """Its key, if in a PEM file of its own."""
    password_env: Variable | None = None
    """The password of the key or of the PKCS#12 file."""
    ca: Path | None = None
    """The authorities to trust instead of the public ones."""
    timeout: Seconds = 60
    max_backoff: Seconds = 60
    """The longest wait after a failure."""

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("key needs certificate")
        return self


class SourceSettings(PeerSettings):
    format: str | None = None
    """`ocpi` and `oicp` speak their protocols; otherwise `url` is a plain document."""
    url: Url | None = None
    tariffs_url: Url | None = None
    status_url: Url | None = None
    path: Path | None = None
    receive_token_env: Variable | None = None
    """Setting this opens a receiver behind that token."""
    handshake: bool | None = None
    """Whether to register with an OCPI versions endpoint. Unset: if the token demands it."""
    provider_id: str | None = None
    operator_ids: tuple[str, ...] = ()
    countries: tuple[str, ...] = ()
    pricing: bool = False
    page_size: int = Field(1000, gt=0)
    interval: Seconds = 30
    full_interval: Seconds = 3600
    overlap: SecondsOrZero = 300
    """How far an incremental pull reaches back before the previous one."""
    silence: Seconds | None = None
    max_shrink: float = Field(0.5, ge=0, le=1)
    """The share of a source's points that one pull may remove."""

    @property
    def family(self) -> str | None:
        return self.format.partition("-")[0] if self.format else None

    @property
    def silence_limit(self) -> float:
        """A pull hears from its server every time, a receiver or file only on a change."""
        return self.silence or (max(900, 3 * self.interval) if self.url else 6 * 3600)

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        family = self.family
        if not (self.url or self.path or self.receive_token_env):
            raise ValueError("a source needs url, path or receive_token_env")
        if self.path and (self.url or self.receive_token_env):
            raise ValueError("path excludes url and receive_token_env")
        if self.receive_token_env and family not in ("ocpi", "oicp"):
            raise ValueError("a receiver needs the format ocpi or oicp")
        if family == "oicp" and self.url and self.receive_token_env:
            raise ValueError("an oicp source either pulls (url) or receives, not both")
        if family == "oicp" and self.url and not self.provider_id:
            raise ValueError("pulling from Hubject needs provider_id")
        if self.pricing and not self.operator_ids:
            raise ValueError("pricing needs operator_ids")
        if self.status_url and not (self.url and family not in ("ocpi", "oicp")):
            raise ValueError("status_url needs url, and does not go with the format ocpi or oicp")
        for key, owner in _PULL_KEYS.items():
            if getattr(self, key) and not (self.url and family == owner):
                raise ValueError(f"{key} belongs to a source with url and the format {owner}")
        return self


_PULL_KEYS = {
    "tariffs_url": "ocpi",
    "handshake": "ocpi",
    "provider_id": "oicp",
    "operator_ids": "oicp",
    "countries": "oicp",
}


class SinkSettings(PeerSettings):
    format: str
    static_url: Url | None = None
    status_url: Url | None = None
    url: Url | None = None
    """The base of Hubject's push services."""
    path: Path | None = None
    serve: bool = False
    sources: tuple[Name, ...] = ()
    """The sources to publish. Empty: all."""
    gzip: bool = True
    pricing: bool = False
    deltas: bool = True
    interval: Seconds = 1
    """The least time between two status publications."""
    table_interval: SecondsOrZero = 900
    """The least time between two tables."""
    table_refresh: Seconds = 24 * 3600
    """When an unchanged table is pushed again."""
    # A little under 6 hours and 3,500, since deltas go on while a snapshot is written.
    snapshot_interval: Seconds = 21_000
    snapshot_deltas: int = Field(3400, gt=0)
    notice: SecondsOrZero | None = None
    """How long a removal is announced before the point leaves the table."""

    @property
    def family(self) -> str:
        return self.format.partition("-")[0]

    @property
    def notice_period(self) -> float:
        """A push is known to have arrived; those who fetch need time to come by."""
        if self.notice is not None:
            return self.notice
        return 600 if self.serve or self.path else 0

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(map(bool, (self.static_url, self.url, self.path, self.serve))) != 1:
            raise ValueError("a sink needs exactly one of static_url, url, path and serve")
        if self.status_url and not self.static_url:
            raise ValueError("status_url needs static_url")
        if self.static_url and self.family != "datex":
            raise ValueError("static_url needs a DATEX II format")
        if self.url and self.family != "oicp":
            raise ValueError("url is for Hubject (format oicp); DATEX II takes static_url")
        if self.serve and self.family not in ("datex", "ocpi"):
            raise ValueError("serve needs a DATEX II or OCPI format")
        if self.pricing and not self.url:
            raise ValueError("pricing belongs to a sink with url")
        return self
