"""Turns an XML element into the tree that the same content has in JSON, by local names."""

from typing import Any

from gateway.formats.datex.tree import Tree

_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_ATTRIBUTES = {"id": "idG", "version": "versionG", "_extendedValue": "extendedValueG"}
# The members that JSON wraps in the name of their class. Elsewhere xsi:type says nothing new.
_WRAPPED = frozenset(
    (
        "associatedFacility",
        "contactInformation",
        "energyDistributor",
        "energyProduct",
        "energyProvider",
        "entrance",
        "exit",
        "helpdesk",
        "locationContainedInGroup",
        "locationReference",
        "mobilityServiceProvider",
        "newOperatingHours",
        "newRates",
        "operatingHours",
        "operator",
        "owner",
        "rates",
        "recurringDayWeekMonthPeriod",
        "recurringSpecialDay",
        "refillPoint",
        "refillPointStatus",
        "roamingPlatform",
        "subOrganisation",
        "supplementalFacility",
    )
)
_JSON_NAMES = {
    "_locationExtension": "locLocationExtensionG",
    "_locationReferenceExtension": "locLocationExtensionG",
    "facilityLocation": "FacilityLocation",
    "afirFacilityLocation": "FacilityLocation",
}
_MAX_NAMES = 4096
_names: dict[str, str] = {}


def decoded(element: Any) -> Tree:
    """The members of an element: its attributes and its children."""
    tree: Tree = {}
    for key, value in element.items():
        if key[0] != "{":
            tree[_ATTRIBUTES.get(key, key)] = value
    for child in element:
        tag = child.tag
        name = _names.get(tag) or _name(tag)
        if name == "values":
            tree[name] = [{"lang": one.get("lang"), "value": one.text} for one in child]
            continue
        if name in _WRAPPED:
            value = decoded(child)
            if declared := child.get(_XSI_TYPE):
                value = {declared.rpartition(":")[2]: value}
        elif len(child):
            value = decoded(child)
        else:
            value = _with_attributes(child) if child.keys() else child.text
        if name not in tree:
            tree[name] = value
        elif type(earlier := tree[name]) is list:
            earlier.append(value)
        else:
            tree[name] = [earlier, value]
    return tree


def _with_attributes(element: Any) -> Any:
    tree = decoded(element)
    if not tree:
        return element.text
    return tree | {"value": element.text} if element.text and element.text.strip() else tree


def _name(tag: str) -> str:
    name = tag.rpartition("}")[2]
    name = _JSON_NAMES.get(name, name)
    if len(_names) < _MAX_NAMES:
        _names[tag] = name
    return name
