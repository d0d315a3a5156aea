"""The query parameters of each route: the command line's options, less those that name files."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar
from urllib.parse import parse_qsl

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from gateway.errors import UsageError
from gateway.normalise.times import timestamp

FILE_OPTIONS = {
    "table": "The published table that a status refers to.",
    "since": "An earlier status; only what differs from it is written.",
    "facts": "A CSV or xlsx sheet of what the source lacks.",
}
"""Sent as parts of a multipart body."""

_MAX_PARAMETERS = 32


def _moment(text: str) -> datetime:
    # An unescaped + in a query arrives as a space.
    if moment := timestamp(re.sub(r"(?<=\d) (?=\d\d:\d\d$)", "+", text) if "T" in text else text):
        return moment
    raise ValueError("it must be a timestamp such as 2026-01-31T12:00:00Z")


class Parameters(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    source_format: str | None = Field(
        None, alias="from", description="The input's format; detected by default."
    )


class ReadingParameters(Parameters):
    profile: str = Field("eu", description="The national profile.")
    group: Literal["site", "evse"] = Field(
        "site", description="With `evse`, each point becomes a site of its own."
    )
    now: Annotated[datetime | None, BeforeValidator(_moment)] = Field(
        None, description="The time of publication. With it, a result is the same every time."
    )


class ConvertParameters(ReadingParameters):
    to: str = Field(description="The target. With `datex`, Accept chooses between JSON and XML.")
    kind: str | None = Field(None, description="What to write; by default, what the input holds.")
    envelope: str | None = Field(None, description="`push` for OICP, `soap` for datex-3.2-xml.")
    strict: bool = Field(False, description="Refuse anything assumed, approximated or rejected.")
    validated: bool = Field(
        False, alias="validate", description="Check the result against the publisher's schema."
    )
    report: Literal["only", "attach"] | None = Field(
        None,
        description="`only` answers with the full report instead of the document. `attach` answers "
        "with multipart/form-data that has the parts `report` and `document`.",
    )


Model = TypeVar("Model", bound=Parameters)


def parse(model: type[Model], query: bytes) -> Model:
    try:
        pairs = parse_qsl(query.decode("latin-1"), True, max_num_fields=_MAX_PARAMETERS)
    except ValueError:
        raise UsageError(f"the query has more than {_MAX_PARAMETERS} parameters") from None
    given = dict(pairs)
    if len(given) < len(pairs):
        names = [name for name, _ in pairs]
        raise UsageError(f"parameter {max(names, key=names.count)!r}: it is given more than once")
    try:
        return model.model_validate(given)
    except ValidationError as error:
        causes = (f"parameter {one['loc'][0]!r}: {_cause(model, one)}" for one in error.errors())
        raise UsageError("; ".join(causes)) from None


def _cause(model: type[Parameters], error: Mapping[str, Any]) -> str:
    if error["type"] == "missing":
        return "it is required"
    if error["type"] != "extra_forbidden":
        return str(error["msg"]).removeprefix("Value error, ").replace("Input should", "it must")
    if error["loc"][0] in FILE_OPTIONS:
        return "send that file itself, as a part of this name in a multipart body"
    known = ", ".join(field.alias or name for name, field in model.model_fields.items())
    return f"there is no such parameter; choose from {known}"
