"""Says in plain words why a JSON Schema refused a value."""

from collections.abc import Iterator

import msgspec
from jsonschema_rs import ValidationError
from jsonschema_rs import ValidationErrorKind as Kind

from gateway.validation import wording
from gateway.validation.json_schemas import Steps

_TYPES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "null",
    "number": "a number",
    "object": "an object",
    "string": "text",
}
_FOUND = {
    list: "a list",
    bool: "true or false",
    int: "a number",
    float: "a decimal number",
    type(None): "null",
    dict: "an object",
    str: "text",
}
_FORMATS = {
    "date-time": wording.DATE_TIME,
    "time": "must be a time with its zone, such as 08:00:00Z",
    "uri": wording.URL,
}
_LIMITS = {
    "maxLength": "must have at most {} characters",
    "minLength": "must have at least {} characters",
    "maxItems": "must have at most {} items",
    "minItems": "must have at least {} item(s)",
    "maximum": "must be at most {}",
    "minimum": "must be at least {}",
    "exclusiveMaximum": "must be below {}",
    "exclusiveMinimum": "must be above {}",
}


def explain(error: ValidationError) -> Iterator[tuple[Steps, str, str | None]]:
    """The place, reason and offending value of each fault that `error` stands for."""
    steps = tuple(error.instance_path)
    match error.kind:
        case Kind.Required(name):
            yield (*steps, name), "is required but missing", None
        case Kind.AdditionalProperties(names):
            for name in names:
                yield (*steps, name), "is not a field that the schema allows here", None
        case Kind.AnyOf(branches) if len(meant := _of_the_right_type(branches, steps)) == 1:
            for inner in meant[0]:
                yield from explain(inner)
        case _:
            yield steps, _reason(error), _shown(error.instance)


def _of_the_right_type(
    branches: list[list[ValidationError]], steps: Steps
) -> list[list[ValidationError]]:
    return [
        errors
        for errors in branches
        if not any(e.kind.name == "type" and tuple(e.instance_path) == steps for e in errors)
    ]


def _reason(error: ValidationError) -> str:
    match error.kind:
        case Kind.Type(types):
            wanted = " or ".join(_TYPES[name] for name in types)
            return f"must be {wanted}, not {_FOUND[type(error.instance)]}"
        case Kind.Enum(options):
            return wording.one_of(options)
        case Kind.Constant(expected):
            return wording.one_of([expected])
        case Kind.Pattern(pattern):
            return wording.matching(pattern)
        case Kind.Format(name):
            return _FORMATS.get(name, f"must be a valid {name}")
        case Kind.AnyOf() | Kind.OneOfNotValid():
            return "has none of the forms that the schema allows here"
        case kind if kind.name in _LIMITS:
            return _LIMITS[kind.name].format(kind.value)
        case kind:
            return f"breaks the schema's `{kind.name}` rule"


def _shown(value: object) -> str | None:
    return None if isinstance(value, dict | list) else msgspec.json.encode(value).decode()
