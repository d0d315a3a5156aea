"""Operators, owners and helpdesks."""

from dataclasses import replace
from typing import Any, NamedTuple

from gateway.findings.codes.targets import (
    NOT_CARRIED,
    OPERATOR_ASSUMED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
)
from gateway.formats.datex import tree
from gateway.formats.datex.identifiers import (
    GERMAN_OPERATOR_ID,
    OPERATOR_ID,
    REGISTER_ID,
    identifier,
)
from gateway.formats.datex.labels import read_identifiers, take
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree
from gateway.formats.datex.writing import Writing, content_id
from gateway.model import Image, Organisation
from gateway.normalise.ids import operator_id

NO_NAME = "unknown"
_HELPDESK = "helpdesk"
_GERMAN_REGISTER, _OTHER_REGISTER = "Bundesnetzagentur", "register of charging infrastructure"
_KEYS = frozenset(
    (
        "idG",
        "versionG",
        "name",
        "legalName",
        "externalCode",
        "externalIdentifier",
        "vatIdentificationNumber",
        "linkToGeneralInformation",
        "linkToLogo",
        "organisationUnit",
    )
)
_CONTACT_KEYS = {"telephoneNumber", "eMail"}
_NOBODY = Organisation()


class Party(NamedTuple):
    organisation: Organisation | None = None
    rest: Tree | None = None
    """The members that the model has no field for."""
    suboperator: Organisation | None = None
    helpdesk: Organisation | None = None
    """The standard namespace has no helpdesk but as a unit of the operator."""


NO_PARTY = Party()


def read_party(reading: Reading, stated: Any, role: str) -> Party:
    if stated is None:
        return NO_PARTY
    wrapper = reading.resolved(reading.object(stated, role), role)
    members = tree.variant(wrapper)[1]
    if "versionG" in members:
        # It moves with each site, and would defeat the cache.
        members = members | {"versionG": None}
    return reading.cached(_party, members, role) if members else NO_PARTY


def _party(reading: Reading, stated: Tree, role: str) -> Party:
    values, prefix = reading.values, f"{role}."
    identifiers = read_identifiers(reading, stated.get("externalIdentifier"), prefix)
    known = set(_KEYS)
    register_id = take(identifiers, GERMAN_OPERATOR_ID, REGISTER_ID)
    if stated.get("nationalRegister") in (_GERMAN_REGISTER, _OTHER_REGISTER) and not register_id:
        register_id = values.text(
            stated.get("nationalOrganisationNumber"), f"{prefix}nationalRegister"
        )
        known |= {"nationalRegister", "nationalOrganisationNumber"}
    code = take(identifiers, OPERATOR_ID) or values.text(
        stated.get("externalCode"), f"{prefix}externalCode"
    )
    if code is None and "*" in (published := tree.string(stated.get("idG")) or ""):
        code = operator_id(published)
    name = reading.plain(stated.get("name"), f"{prefix}name")
    logo = values.url(stated.get("linkToLogo"), f"{prefix}linkToLogo")
    found = Organisation(
        name=None if name in (NO_NAME, code) else name,
        id=code and (operator_id(code) or code),
        legal_name=reading.plain(stated.get("legalName"), f"{prefix}legalName"),
        register_id=register_id,
        vat_id=values.text(
            stated.get("vatIdentificationNumber"), f"{prefix}vatIdentificationNumber"
        ),
        website=values.url(
            stated.get("linkToGeneralInformation"), f"{prefix}linkToGeneralInformation"
        ),
        logo=Image(logo) if logo else None,
    )
    units = list(reading.objects(stated.get("organisationUnit"), f"{prefix}organisationUnit"))
    helpdesk = _take_helpdesk(reading, units, prefix) if role == "operator" else None
    found.phone, found.email = _contact(reading, units, prefix)
    suboperator = None
    if role == "operator" and len(parts := tree.nodes(stated.get("subOrganisation"))) == 1:
        part = read_party(reading, parts[0], "operator.subOrganisation")
        if part.rest is None:
            suboperator = part.organisation
            known.add("subOrganisation")
    rest = reading.rest(stated, known, "AnOrganisation", prefix)
    others = [identifier(text, kind, None) for kind, text in identifiers]
    stated_rest = {"externalIdentifier": others, "organisationUnit": [one for one in units if one]}
    rest |= reading.rest(stated_rest, (), "AnOrganisation", prefix)
    if not _say_only_contact(kept_units := rest.pop("organisationUnit", []), name):
        rest["organisationUnit"] = _with_eu_phones(reading, kept_units)
    return Party(None if found == _NOBODY else found, rest or None, suboperator, helpdesk)


def _contacts(units: Any) -> list[Tree]:
    stated = [
        one for unit in tree.nodes(units) for one in tree.nodes(unit.get("contactInformation"))
    ]
    return [tree.variant(one)[1] for one in stated]


def _contact(reading: Reading, units: list[Tree], prefix: str) -> tuple[str | None, str | None]:
    path = f"{prefix}organisationUnit.contactInformation."
    phone = email = None
    for contact in _contacts(units):
        number = contact.get("telephoneNumber")
        phone = phone or reading.values.phone(number, reading.country, f"{path}telephoneNumber")
        email = email or reading.values.text(contact.get("eMail"), f"{path}eMail")
    return phone, email


def _with_eu_phones(reading: Reading, value: Any) -> Any:
    """A copy of kept units. A number that cannot be dialled stays as it is."""
    if isinstance(value, list):
        return [_with_eu_phones(reading, one) for one in value]
    if not isinstance(value, dict):
        return value
    copy = {key: _with_eu_phones(reading, one) for key, one in value.items()}
    if number := copy.get("telephoneNumber"):
        styled, _ = reading.tally.recorded(reading.values.phone, number, reading.country, "")
        copy["telephoneNumber"] = styled or number
    return copy


def _take_helpdesk(reading: Reading, units: list[Tree], prefix: str) -> Organisation | None:
    for unit in units:
        functions = [text.lower() for _, text in tree.texts(unit.get("function"))]
        if _HELPDESK in functions:
            units.remove(unit)
            path = f"{prefix}organisationUnit."
            reading.check_known(unit, frozenset(("name", "function", "contactInformation")), path)
            phone, email = _contact(reading, [unit], prefix)
            found = Organisation(
                reading.plain(unit.get("name"), f"{path}name"), phone=phone, email=email
            )
            return None if found == _NOBODY else found
    return None


def _say_only_contact(units: list[Tree], name: str | None) -> bool:
    contacts = _contacts(units)
    if len(units) > 1 or len(contacts) > 1 or any(one.keys() - _CONTACT_KEYS for one in contacts):
        return False
    return all(
        unit.keys() <= {"name", "contactInformation"}
        and all(text == name for _, text in tree.texts(unit.get("name")))
        for unit in units
    )


def write_party(
    writing: Writing, party: Party, owner_id: str, level: str, role: str
) -> Tree | None:
    """`owner_id` is that of the site or station, for the ids that kept members need."""
    if not any(party):
        return None
    built: Tree = writing.cached(
        _wrapped, party.organisation, party.suboperator, party.helpdesk, level, role
    )
    if party.rest is None:
        return built
    members = dict(tree.variant(built)[1])
    rest = tree.node(party.rest)
    own = party.organisation or _NOBODY
    kept_contacts = _contacts(rest.get("organisationUnit"))
    if "organisationUnit" in rest:
        # The kept units hold the source's contact; only what was supplied since needs one more.
        supplied = Organisation(
            phone=None if any("telephoneNumber" in one for one in kept_contacts) else own.phone,
            email=None if any("eMail" in one for one in kept_contacts) else own.email,
        )
        members["organisationUnit"] = _units(writing, supplied, party.helpdesk, f"{level}.{role}")
    path = f"{level}.extras.datex.{role}"
    writing.add_rest(members, rest, "AnOrganisation", f"{owner_id}:{role}", path)
    return {"afacAnOrganisation": _completed(writing, members)}


def _wrapped(
    writing: Writing,
    organisation: Organisation | None,
    suboperator: Organisation | None,
    helpdesk: Organisation | None,
    level: str,
    role: str,
) -> Tree:
    path = f"{level}.{role}"
    own = organisation or _NOBODY
    members: Tree = {"name": writing.plain(_name(writing, own, path), f"{path}.name")}
    if own.legal_name:
        members["legalName"] = writing.plain(own.legal_name, f"{path}.legal_name")
    if own.website:
        members["linkToGeneralInformation"] = own.website
    if own.logo:
        members["linkToLogo"] = own.logo.url
    if own.vat_id:
        members["vatIdentificationNumber"] = writing.string(own.vat_id, f"{path}.vat_id")
    if units := _units(writing, own, helpdesk, path):
        members["organisationUnit"] = units
    members |= _identifiers(writing, own, path)
    if suboperator:
        members["subOrganisation"] = [
            _wrapped(writing, suboperator, None, None, level, "suboperator")
        ]
    return {"afacAnOrganisation": Shared(_completed(writing, members))}


def _name(writing: Writing, organisation: Organisation, path: str) -> str:
    if name := organisation.name:
        if name in (NO_NAME, organisation.id):
            writing.note(VALUE_APPROXIMATED, f"{path}.name", name)
        return name
    if organisation.legal_name:
        writing.note(VALUE_DERIVED, f"{path}.name", organisation.legal_name)
        return organisation.legal_name
    name = organisation.id or NO_NAME
    writing.note(
        OPERATOR_ASSUMED if path.endswith(".operator") else VALUE_ASSUMED, f"{path}.name", name
    )
    return name


def _identifiers(writing: Writing, organisation: Organisation, path: str) -> Tree:
    code, register_id = organisation.id, organisation.register_id
    german = writing.country == "DE"
    if code and (operator_id(code) or code) != code:
        writing.note(VALUE_DERIVED, f"{path}.id", code)
        code = operator_id(code)
    if writing.dialect.afir:
        typed = ((code, OPERATOR_ID), (register_id, GERMAN_OPERATOR_ID if german else REGISTER_ID))
        found = [writing.identifier(text, kind, path) for text, kind in typed if text]
        return {"externalIdentifier": found} if found else {}
    members = {"externalCode": writing.string(code, f"{path}.id")} if code else {}
    if register_id:
        members["nationalOrganisationNumber"] = writing.string(register_id, f"{path}.register_id")
        members["nationalRegister"] = _GERMAN_REGISTER if german else _OTHER_REGISTER
    return members


def _units(
    writing: Writing, own: Organisation, helpdesk: Organisation | None, path: str
) -> list[Tree]:
    units = [unit] if (unit := _unit(writing, own, path)) else []
    if helpdesk:
        path = f"{path.partition('.')[0]}.helpdesk"
        unit = _unit(writing, helpdesk, path) | {"function": [tree.multilingual(_HELPDESK, "en")]}
        if helpdesk.name:
            unit["name"] = writing.plain(helpdesk.name, f"{path}.name")
        units.append(unit)
    return units


def _unit(writing: Writing, organisation: Organisation, path: str) -> Tree:
    stated = (("telephoneNumber", organisation.phone), ("eMail", organisation.email))
    contact = {key: writing.string(text, path) for key, text in stated if text}
    return {"contactInformation": [{"afacContactInformation": contact}]} if contact else {}


def _completed(writing: Writing, members: Tree) -> Tree:
    """The standard namespace demands an id and a unit."""
    if not writing.dialect.afir:
        members["organisationUnit"] = members.get("organisationUnit") or [{}]
        members |= {"idG": "", "versionG": "1"}
        members["idG"] = content_id("organisation", members)
    return members


def write_roles(
    writing: Writing, operator: Party, helpdesk: Party, owner_id: str, level: str
) -> Tree:
    """The operator and the helpdesk of a site or a station."""
    if operator.rest is None and helpdesk.rest is None:
        return writing.cached(_roles, operator, helpdesk, "", level)
    return _roles(writing, operator, helpdesk, owner_id, level)


def _roles(writing: Writing, operator: Party, helpdesk: Party, owner_id: str, level: str) -> Tree:
    roles = {}
    if not writing.dialect.afir:
        operator = operator._replace(helpdesk=helpdesk.organisation)
        if helpdesk.rest:
            writing.note(NOT_CARRIED, f"{level}.extras.datex.helpdesk")
    elif any(helpdesk):
        desk, name = helpdesk.organisation, operator.organisation and operator.organisation.name
        if desk and name and not (desk.name or desk.legal_name):
            writing.note(VALUE_DERIVED, f"{level}.helpdesk.name", name)
            helpdesk = helpdesk._replace(organisation=replace(desk, name=name))
        roles["helpdesk"] = write_party(writing, helpdesk, owner_id, level, "helpdesk")
    if built := write_party(writing, operator, owner_id, level, "operator"):
        roles["operator"] = built
    return roles
