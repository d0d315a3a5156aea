"""`publish` and `publish_allowed_to`. No finding here may show a token or one of its keys."""

from gateway.context import Context
from gateway.findings.codes.ocpi import TOKEN_INVALID
from gateway.findings.codes.targets import TERM_APPROXIMATED
from gateway.formats.ocpi.shapes import Json, Shape
from gateway.formats.ocpi.terms import table
from gateway.formats.ocpi.versions import V2_3_0, Version
from gateway.model import Extras, Site

_SECRET = "ocpi.publish_allowed_to"
_PATH = "publish_allowed_to"
_TOKEN = Shape("uid type visual_number issuer group_id")
_LENGTHS = {"uid": 36, "type": 36, "visual_number": 64, "issuer": 64, "group_id": 36}


def read_publishing(location: Json, context: Context) -> tuple[str | None, Extras | None]:
    """A site's `publication` and `secrets`. In doubt a Location is private."""
    stated, allowed = location.get("publish"), location.get("publish_allowed_to")
    publish = context.values.flag(stated, "publish")
    if publish or (stated in (None, "") and not allowed):
        if allowed:
            context.note(TOKEN_INVALID, _PATH)
        return None, None
    tokens = _tokens(allowed, V2_3_0, context)
    return "private", {_SECRET: tokens} if tokens else None


def write_publishing(site: Site, version: Version, context: Context) -> Json:
    if site.publication is None:
        return {"publish": True}
    if site.publication != "private":
        context.note(TERM_APPROXIMATED, "site.publication", site.publication)
    tokens = _tokens((site.secrets or {}).get(_SECRET), version, context)
    return {"publish": False, _PATH: tokens} if tokens else {"publish": False}


def _tokens(raw: object, version: Version, context: Context) -> list[Json]:
    tokens = []
    for item in filter(None, raw if type(raw) is list else [raw]):
        if token := _token(item, version, context):
            tokens.append(token)
        else:
            context.note(TOKEN_INVALID, _PATH)
    return tokens


def _token(raw: object, version: Version, context: Context) -> Json | None:
    """All of a token or nothing: each field narrows who may see the Location."""
    if type(raw) is not dict:
        return None
    token = {}
    for spelling, value in raw.items():
        if value is None or value == "":
            continue
        key = _TOKEN.key_for(spelling)
        text = str(value) if type(value) in (str, int) else ""
        if key == "type":
            types = table("token_type", context, version)
            row = types.match(text)
            text = types.to_wire.get(row.neutral, "") if row else ""
        if key is None or not text.isprintable() or not 0 < len(text) <= _LENGTHS[key]:
            return None
        token[key] = text
    return token
