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
    # Slices are used throughout, as lxml's iterators take longer to make than to run.
    return _members(element, element[:])


def _members(element: Any, children: list[Any]) -> Tree:
    tree: Tree = {}
    for key, text in element.items():
        if key[0] != "{":
            tree[_ATTRIBUTES.get(key, key)] = text
    for child in children:
        name = _names.get(child.tag) or _name(child.tag)
        value: Any
        if name in _WRAPPED:
            value = _members(child, child[:])
            if declared := child.get(_XSI_TYPE):
                value = {declared.rpartition(":")[2]: value}
        elif not len(child):
            value = _with_attributes(child) if child.keys() else child.text
        elif name == "values":
            tree[name] = [{"lang": one.get("lang"), "value": one.text} for one in child[:]]
            continue
        else:
            value = _members(child, child[:])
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
