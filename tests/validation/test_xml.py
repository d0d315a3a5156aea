import pytest

from gateway.validation import validate

pytestmark = pytest.mark.usefixtures("installed")

SPACES = {
    "datex-xml": ("energyInfrastructure", "facilities"),
    "datex-3.7-xml": ("afirEnergyInfrastructure", "afirFacilities"),
}


def publication(kind, content, format_name="datex-xml"):
    energy, facilities = SPACES[format_name]
    return f"""<d2:payload xmlns:d2="http://datex2.eu/schema/3/d2Payload"
  xmlns="http://datex2.eu/schema/3/{energy}" xmlns:f="http://datex2.eu/schema/3/{facilities}"
  xmlns:c="http://datex2.eu/schema/3/common" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:type="EnergyInfrastructure{kind}Publication" lang="en" modelBaseVersion="3">
<c:publicationTime>2026-01-01T00:00:00Z</c:publicationTime>
<c:publicationCreator><c:country>DE</c:country>
<c:nationalIdentifier>Example</c:nationalIdentifier></c:publicationCreator>
{content}</d2:payload>""".encode()


def table(*sites, format_name="datex-xml"):
    content = "\n".join(['<energyInfrastructureTable id="T" version="1">', *sites])
    return publication("Table", f"{content}</energyInfrastructureTable>", format_name)


def site(site_id, content=""):
    return (
        f'<energyInfrastructureSite id="{site_id}" version="1">{content}</energyInfrastructureSite>'
    )


def check(*documents, format_name="datex-xml"):
    return validate(documents, format_name=format_name)


@pytest.mark.parametrize("format_name", SPACES)
def test_a_valid_table(schema_errors, format_name):
    document = table(site("A"), site("B"), site("C"), format_name=format_name)
    assert schema_errors(format_name, document) == []
    assert check(document, format_name=format_name)[0].valid


@pytest.mark.parametrize(
    ("content", "path", "reason"),
    [
        ("<f:lastUpdated>today</f:lastUpdated>", "lastUpdated", "must be a date and time such as"),
        ("<typeOfSite>cave</typeOfSite>", "typeOfSite", "must be one of "),
        ("<lastUpdated/>", "lastUpdated", "must be in the namespace http://datex2.eu/schema/3/fac"),
        ("<f:colour/>", "colour", "is unknown, out of order, or follows a missing element"),
        ("<f:name/>", "name", "ends too early; the schema expects values"),
        ("<f:operator/>", "operator", "needs an xsi:type"),
        ('<f:operator xsi:type="f:Firm"/>', "operator/@type", "names a type that"),
        (
            f"<f:externalIdentifier>{'x' * 1025}</f:externalIdentifier>",
            "externalIdentifier",
            "must have at most 1024 characters",
        ),
        ('<energyInfrastructureStation id="B"/>', "Station", "lacks the attribute version"),
        ("words", "Site", "must hold elements, not text"),
    ],
)
def test_an_error_has_its_site_line_and_reason(schema_errors, content, path, reason):
    document = table(site("A"), site("B", content), site("C"))
    fault = check(document)[0].faults[0]
    assert schema_errors("datex-xml", document)[0].startswith("line 10:")
    assert (fault.examples[0].record, fault.examples[0].line) == ("B", 10)
    assert fault.path.endswith(path) and fault.reason.startswith(reason)


def test_lines_beyond_65535_are_right():
    document = table(site("A") + "\n" * 70_000, site("B", "<f:lastUpdated>x</f:lastUpdated>"))
    assert check(document)[0].faults[0].examples[0].line == 70_010


@pytest.mark.parametrize(
    "document",
    [
        table(),
        table(site("A"), "<tableName>late</tableName>", site("B")),
        table(site("A"), "words", site("B"), site("C")),
        table(site("A")).replace(b"2026-01-01T", b""),
        table(site("A")).replace(b"http://datex2", b"https://datex2"),
        publication("Table", site("A")),
        publication("Status", site("A")),
    ],
)
def test_faults_around_the_sites_are_found(schema_errors, document):
    assert schema_errors("datex-xml", document)
    assert check(document)[0].schema_errors


def test_a_soap_envelope_is_looked_through():
    def soap(document):
        space = b'xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"'
        return b"<s:Envelope %s><s:Body>%s</s:Body></s:Envelope>" % (space, document)

    assert check(soap(table(site("A"))))[0].valid
    assert check(soap(table()))[0].schema_errors == 1


def test_the_schemas_own_uniqueness_rules_hold(schema_errors):
    again = '<energyInfrastructureTable id="T" version="1">' + site("B")
    document = table(site("A"), "</energyInfrastructureTable>", again)
    assert len(schema_errors("datex-xml", document)) == 1
    assert check(document)[0].schema_errors == 1


def test_ids_clash_across_levels_and_references_dangle():
    station = '<energyInfrastructureStation id="A" version="1"/>'
    operator = (
        '<f:operator xsi:type="f:OrganisationByReference"><f:organisationReference id="nobody" '
        'targetClass="fac:OrganisationSpecification"/></f:operator>'
    )
    [verdict] = check(table(site("A"), site("B", operator + station)))
    assert {(fault.check, fault.examples[0].value) for fault in verdict.faults} == {
        ("duplicate", "A"),
        ("reference", "nobody"),
    }


def test_a_status_is_checked_against_its_table():
    status = publication(
        "Status",
        "".join(
            "<energyInfrastructureSiteStatus>"
            f'<f:reference id="{site_id}" version="1" targetClass="fac:FacilityObject"/>'
            "</energyInfrastructureSiteStatus>"
            for site_id in "AZ"
        ),
    )
    [alone] = check(status)
    assert alone.valid and "give the table too" in alone.notes[0]
    [fault] = check(status, table(site("A")))[0].faults
    assert (fault.check, fault.count, fault.examples[0].record) == ("reference", 1, "Z")
