"""The file as a whole."""

import os
import tomllib
from functools import cached_property
from pathlib import Path

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PositiveInt,
    PrivateAttr,
    ValidationError,
    field_validator,
)

from gateway.config.operator import OperatorSettings
from gateway.config.relay import RelaySettings, SinkSettings, SourceSettings, StoreSettings
from gateway.config.service import ServiceSettings
from gateway.errors import InputError
from gateway.normalise.country import alpha2
from gateway.normalise.encoding import read_text
from gateway.normalise.ids import evse_key
from gateway.normalise.text import writable

_SECTION = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Publisher(BaseModel):
    """Who publishes DATEX II."""

    model_config = _SECTION

    country: str | None = None
    national_identifier: str | None = Field(default=None, min_length=1, max_length=1024)

    @field_validator("country")
    @classmethod
    def _known_country(cls, text: str) -> str:
        if country := alpha2(text):
            return country
        raise ValueError(f"{text!r} is not a country")

    @field_validator("national_identifier")
    @classmethod
    def _plain_text(cls, text: str) -> str:
        if writable(text) != text:
            raise ValueError("it holds control characters")
        return text


class LimitSettings(BaseModel):
    """Overrides the limits on input."""

    model_config = _SECTION

    nesting: int | None = Field(default=None, gt=0, le=200)
    record_bytes: PositiveInt | None = None
    unpacked_bytes: PositiveInt | None = None


class Config(BaseModel):
    model_config = _SECTION

    publisher: Publisher = Field(default_factory=Publisher)
    defaults: OperatorSettings = Field(default_factory=OperatorSettings)
    operators: dict[str, OperatorSettings] = Field(default_factory=dict)
    limits: LimitSettings = Field(default_factory=LimitSettings)
    service: ServiceSettings = Field(default_factory=ServiceSettings)
    relay: RelaySettings = Field(default_factory=RelaySettings)
    store: StoreSettings = Field(default_factory=StoreSettings)
    sources: list[SourceSettings] = Field(default_factory=list)
    sinks: list[SinkSettings] = Field(default_factory=list)

    _folder: Path = PrivateAttr(default_factory=Path)

    @property
    def folder(self) -> Path:
        """What relative paths in the file start from."""
        return self._folder

    def for_operator(self, operator_id: str | None) -> OperatorSettings:
        """The operator's own settings over the defaults."""
        if operator_id is None or not self.operators:
            return self.defaults
        return self._merged.get(evse_key(operator_id), self.defaults)

    @cached_property
    def _merged(self) -> dict[str, OperatorSettings]:
        return {
            evse_key(key): self.defaults.model_copy(
                update={name: getattr(own, name) for name in own.model_fields_set}
            )
            for key, own in self.operators.items()
        }


def load_config(path: str | os.PathLike[str]) -> Config:
    try:
        config = Config.model_validate(tomllib.loads(read_text(Path(path))))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except ValidationError as error:
        problems = (
            f"{'.'.join(map(str, problem['loc']))}: "
            + ("unknown key" if problem["type"] == "extra_forbidden" else problem["msg"])
            for problem in error.errors()
        )
        raise InputError(f"{path}: {'; '.join(problems)}".replace("Value error, ", "")) from None
    config._folder = Path(path).absolute().parent
    return config
