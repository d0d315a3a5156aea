"""Turns libxml2's schema messages into plain words."""

import re

from gateway.validation import wording

_SUBJECT = re.compile(r"Element '[^']*'(?:, attribute '(?:\{[^}]*\})?([^']*)')?: (.*)", re.DOTALL)
_NAMESPACE = re.compile(r"\{https?:[^{} ]*\}")
_VALUE = re.compile(r"(?:The value |^)'(.*)' is not (?:an element|accepted|a valid)", re.DOTALL)

_TYPES = {
    "dateTime": wording.DATE_TIME,
    "anyURI": wording.URL,
    "time": "must be a time such as 08:00:00",
    "boolean": "must be true or false",
    "language": "must be a language code such as en",
    "float": "must be a number",
    "decimal": "must be a number",
    "integer": "must be a whole number",
    "nonnegativeinteger": "must be a whole number of 0 or more",
}
_TYPES = {name.lower(): reason for name, reason in _TYPES.items()}

# The first that matches stands. `\1` is the pattern's group.
_REASONS = [
    (re.compile(pattern, re.DOTALL), reason)
    for pattern, reason in (
        (r"This element is not expected\.$", "is not allowed here"),
        (r"The attribute '(.*?)' is required but missing", r"lacks the attribute \1"),
        (r"The attribute '.*' is not allowed", "is not an attribute that the schema allows here"),
        (r"The element is not 'nillable'", "may not be xsi:nil: leave the element out"),
        (r"The type definition is abstract", "needs an xsi:type that names a concrete type"),
        (r"The QName value .* does not resolve", "names a type that the schema does not have"),
        (r".*fixed value constraint '(.*)'", r"must be \1"),
        (r"\[facet 'maxLength'\].* length of '(\d+)'", r"must have at most \1 characters"),
        (r"\[facet 'minLength'\].* length of '(\d+)'", r"must have at least \1 characters"),
        (r"\[facet 'fractionDigits'\].*\('(\d+)'\)", r"must have at most \1 decimals"),
        (r"\[facet 'totalDigits'\].*\('(\d+)'\)", r"must have at most \1 digits"),
        (r"\[facet 'minInclusive'\].*\('(.*)'\)", r"must be at least \1"),
        (r"\[facet 'maxInclusive'\].*\('(.*)'\)", r"must be at most \1"),
        (r"Character content .*not allowed", "must hold elements, not text"),
        (r"Element content is not allowed", "must hold text, not elements"),
    )
]


def explain(message: str, element_name: str) -> tuple[str | None, str, str | None]:
    """The attribute at fault if any, the reason, and the offending value if any."""
    subject = _SUBJECT.match(message)
    attribute, text = subject.groups() if subject else (None, message)
    value = _VALUE.search(text)
    return attribute, _reason(text, element_name), value and f'"{value[1]}"'


def _reason(text: str, element_name: str) -> str:
    if found := re.match(r"(This element|Missing child).*Expected is (?:one of )?\( (.*) \)", text):
        return _misplaced(found[1] == "This element", found[2].split(", "), element_name)
    if found := re.match(r"\[facet 'enumeration'\].* of the set \{'(.*)'\}", text, re.DOTALL):
        return wording.one_of([value for value in found[1].split("', '") if value != "_extended"])
    if found := re.match(r"\[facet 'pattern'\].* by the pattern '(.*)'", text, re.DOTALL):
        return wording.matching(found[1])
    text = _NAMESPACE.sub("", text)
    if found := re.match(r".* is not a valid value of the .*type '(?:xs:)?(.*)'", text, re.DOTALL):
        return _TYPES.get(found[1].lower(), f"must be a valid {found[1]}")
    for pattern, reason in _REASONS:
        if found := pattern.match(text):
            return found.expand(reason)
    return text.rstrip(".")


def _misplaced(unexpected: bool, expected: list[str], element_name: str) -> str:
    for name in expected:
        namespace, _, local = name.lstrip("{").rpartition("}")
        if unexpected and local == element_name:
            return f"must be in the namespace {namespace}"
    names = [_NAMESPACE.sub("", name) for name in expected]
    # Extension points are noise, unless nothing else may come.
    wanted = wording.listing([name for name in names if not name.startswith("_")] or names)
    if unexpected:
        return (
            f"is unknown, out of order, or follows a missing element; the schema expects {wanted}"
        )
    return f"ends too early; the schema expects {wanted}"
