"""The audit as a whole: its scope, its verdict, its profiles and its command."""

import json
import re
import runpy
import shlex
import shutil

import pytest
from click.testing import CliRunner

import gateway
from gateway import afir
from gateway.afir import counting, spots
from gateway.afir.items import items_of
from gateway.cli.main import cli
from gateway.mappings.profiles import profile
from tests.afir.support import (
    SETTINGS,
    TARIFF,
    audited,
    changed,
    counts,
    failing,
    full_location,
    item,
    options,
)
from tests.samples import LOCATIONS, NOW, ROOT, TARIFFS, document, location

EXAMPLE = {
    "config": ROOT / "examples" / "afir" / "gateway.toml",
    "facts": ROOT / "examples" / "afir" / "facts.csv",
    "profile": "de",
    "now": NOW,
}


def run(*arguments):
    return CliRunner().invoke(cli, [str(one) for one in arguments], catch_exceptions=False)


@pytest.fixture(scope="module")
def german():
    """The example as a table and a status that pass the German profile."""
    table = gateway.convert([LOCATIONS, TARIFFS], "datex-json", **EXAMPLE).output
    status = gateway.convert([LOCATIONS, TARIFFS], "datex-json", kind="status", **EXAMPLE).output
    return table, status


def test_the_walk_through_in_the_docs(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "audit.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "examples" / "afir", tmp_path / "examples" / "afir")
    for path in (LOCATIONS, TARIFFS):
        shutil.copy(path, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    steps = re.findall(r"^\$ evgateway (.*)\n(.*)", page, re.MULTILINE)
    for command, shown in steps:
        result = run(*shlex.split(command))
        assert shown in result.output
        assert result.exit_code == shown.startswith("FAIL")
    assert [shown[:4] for _, shown in steps] == ["FAIL", "FAIL", "Poin", "Poin", "PASS"]
    for name in ("config", "facts"):
        assert EXAMPLE[name].read_text(encoding="utf-8") in page
    blank = (tmp_path / "gaps.csv").read_text(encoding="utf-8-sig").splitlines()
    done = EXAMPLE["facts"].read_text(encoding="utf-8").splitlines()
    for asked, answered in zip(blank, done, strict=True):
        cells = zip(asked.split(";"), answered.split(";"), strict=True)
        assert all(cell in ("", answer) for cell, answer in cells)


def test_the_german_publication_is_schema_valid(german, schema_errors):
    assert [list(schema_errors("datex-json", one)) for one in german] == [[], []]


@pytest.mark.parametrize(
    ("item_id", "old", "new"),
    [
        ("de-station-id", b"stationIdBNetzA", b"ownId"),
        ("de-operator-id", b'"DE*EXA"', b'"Example"'),
        ("de-provider-id", b"DE*EXM", b"none given"),
        ("de-publisher", b"DE-NAP-Example", b"Example"),
        ("A1", b"legalName", b"description"),
        ("A6", b"restingFacilities", b"playground"),
    ],
)
def test_each_german_demand_can_fail(german, item_id, old, new):
    table, status = german
    assert afir.audit([table, status], options(profile="de")).passed
    assert old in table
    assert item_id in failing(afir.audit([table.replace(old, new), status], options(profile="de")))


def test_germany_demands_the_power_of_every_connector():
    record = location()
    record["evses"][0]["connectors"].append({"id": "2", "standard": "DOMESTIC_F"})
    assert counts(audited(record), "B6") == (1, 0, 0)
    assert counts(audited(record, profile="de"), "B6") == (0, 1, 0)


def test_a_pass_names_the_items_that_the_source_itself_lacks():
    audit = audited(changed(full_location(), {"state": None}), profile="dk")
    assert audit.passed
    assert audit.summary.endswith("derives or is given: A10.")


def test_datex_can_limit_vehicles_at_the_station(german):
    limit = {"comparisonOperator": {"value": "lessThan"}, "vehicleHeight": 2}
    key = b'"applicableForVehicles":[{'
    table = german[0].replace(
        key, key + f'"heightCharacteristic":[{json.dumps(limit)}],'.encode(), 1
    )
    assert counts(afir.audit([german[0]], options()), "A17") == (0, 0, 0)
    assert counts(afir.audit([table], options()), "A17") == (1, 0, 0)


@pytest.mark.parametrize("with_table", [True, False])
def test_a_supplied_price_reaches_both_table_and_status(tmp_path, with_table):
    config = tmp_path / "gateway.toml"
    config.write_text(EXAMPLE["config"].read_text() + "price_per_kwh = 0.49\n")
    settings = EXAMPLE | {"config": config}
    table = gateway.convert(LOCATIONS, **settings).output
    status = gateway.convert(
        LOCATIONS, kind="status", table=table if with_table else None, **settings
    )
    assert afir.audit([table, status.output], options(profile="de")).passed
    assert status.output.count(b'"value":0.49') == 5


def test_the_german_rate_must_be_in_the_status_too(german):
    table, status = german
    without = status.replace(b"energyRateUpdate", b"otherUpdate")
    assert failing(afir.audit([table, without], options(profile="de"))) == {"de-rate-update"}
    assert failing(afir.audit([table], options(profile="de"))) == {"de-rate-update", "F1", "F2"}


def test_what_the_german_profile_only_recommends_is_counted_but_passes(german):
    audit = afir.audit(german, options(profile="de"))
    assert counts(audit, "de-operator-register-id") == (0, 3, 0)
    assert counts(audit, "de-languages") == counts(audit, "de-authentication") == (3, 0, 0)
    bare = audited(location(), profile="de")
    assert counts(bare, "de-languages") == counts(bare, "de-authentication") == (0, 1, 0)


@pytest.mark.parametrize("name", [one.name for one in gateway.formats.registry.formats()])
def test_what_a_writer_assumed_is_missing(name):
    bare = changed(location(), {"operator": None, "city": None, "postal_code": None})
    written = gateway.convert(document(bare), name, now=NOW, profile="de").output
    lacking = "A1 A2 A4 A5 A6 A11 A12 A14 A16 A18 A19 A22 A23 B5 B10 F3 de-publisher de-station-id"
    # OICP demands RenewableEnergy, and an assumed false looks like a stated one.
    expected = set(lacking.split()) - ({"B10"} if name.startswith("oicp") else set())
    assert failing(afir.audit([written], options(profile="de"))) >= expected


@pytest.mark.parametrize("name", [one.name for one in gateway.formats.registry.formats()])
def test_an_item_crosses_into_each_format_that_is_said_to_have_a_place_for_it(name, tmp_path):
    config = tmp_path / "gateway.toml"
    lines = [f"{key} = {json.dumps(value)}" for key, value in SETTINGS.items()]
    config.write_text("\n".join(["[defaults]", 'legal_name = "Example GmbH"', *lines]))
    record = full_location(directions=[{"language": "de", "text": "Ebene 2"}])
    record["evses"][0] |= {"parking_restrictions": ["DISABLED"], "floor_level": "2"}
    settings = {"config": config, "facts": b"id,total_power_kw,roofed\nL1,22,1", "profile": "dk"}
    kinds = ["static", "tariffs" if name.startswith("ocpi") else "status"]
    written = [
        gateway.convert([document(record), document(TARIFF)], name, kind=kind, **settings).output
        for kind in (kinds[:1] if name == "neutral" else kinds)
    ]
    present = {one.id for one in afir.audit(written, options()).items if one.present}
    with_place = {
        one.id for one in items_of(profile("eu")) if name == "neutral" or one.place_in(name)
    }
    # Standard DATEX II has one rate for a point, here the ad hoc one, and no parking places.
    unused = {"datex-xml": {"A17", "A24"}, "datex-3.2-xml": {"A24"}}.get(name, set())
    assert with_place - present == unused
    # NUTS-1 is derived anew, and standard DATEX II takes card terminals as extended values.
    assert present - with_place <= {"A10"} | ({"A20", "A21"} if unused else set())


def test_denmark_excuses_what_the_version_has_no_place_for():
    assert audited(full_location(), profile="dk").passed
    assert failing(audited(full_location())) == {"A22", "A23", "B5", "B9"}
    older = audited(location(), tariffs=(), profile="dk")
    assert counts(older, "A5") == (0, 1, 0)
    assert failing(older) == {"A1", "A6", "A14", "A19", "A20", "A21", "B10", "F3"}
    assert "A5" in failing(audited(location(), profile="dk", source_format="ocpi-2.3.0"))


def test_a_danish_list_without_the_danish_values_says_no():
    changes = {
        "facilities": ["CAFE"],
        "evses.0.capabilities": ["RFID_READER"],
        "evses.0.accepted_service_providers": None,
    }
    assert audited(changed(full_location(), changes), profile="dk").passed
    assert failing(audited(changed(full_location(), changes))) >= {"A4", "A24", "B7", "B8"}


def test_a_danish_helpdesk_has_eight_digits():
    audit = audited(full_location(help_phone="+49 301234567"), profile="dk")
    assert counts(audit, "A5") == (0, 0, 1)


def test_convert_writes_by_the_profiles_conventions(tmp_path):
    config = tmp_path / "gateway.toml"
    config.write_text(
        '[publisher]\nnational_identifier = "Example"\n'
        '[defaults]\nhelpdesk_phone = "+45 72545500"\nlegal_name = "Example ApS"\n'
    )
    feed = document(location(country="DNK", time_zone="Europe/Copenhagen"))
    [danish] = json.loads(gateway.convert(feed, "ocpi", config=config, profile="dk").output)["data"]
    assert (danish["help_phone"], danish["state"]) == ("0045-72545500", "DK0")
    assert danish["owner"]["name"] == "Example ApS"
    table = gateway.convert(feed, "datex-json", config=config, profile="de").output
    assert b'{"country":"DE","nationalIdentifier":"DE-NAP-Example"}' in table


def own_profile(tmp_path, text):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles" / "at.toml").write_text(text, encoding="utf-8")
    return {"profile": "at", "mappings": tmp_path}


def test_another_country_is_one_more_file(tmp_path):
    page = (ROOT / "docs" / "profiles.md").read_text(encoding="utf-8")
    audit = audited(full_location(), **own_profile(tmp_path, page.split("```")[1][len("toml") :]))
    assert failing(audit) == {"A22", "B5", "B9", "at-vat-id"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colour = 1", "colour"),
        ("[", "not valid TOML"),
        ('[items.A1]\nfields = ["site.colour"]', "items.A1.fields: site has no field 'colour'"),
        ('[items.A1]\nfields = ["site.id.x"]', "items.A1.fields"),
        ('[items.A1]\nrule = "guess"', "no rule 'guess'"),
        ('[items.A1]\nsettings = ["colour"]', "no setting 'colour'"),
        ('[items.A4]\nsettings = ["latitude", "operator_id"]', "operator_id"),
        ('[items.A1]\npattern = "("', "items.A1.pattern"),
        ('[items.new]\ntitle = "New"', "items.new.level"),
    ],
)
def test_a_faulty_profile_is_refused_with_the_place(tmp_path, text, message):
    with pytest.raises(gateway.InputError, match=message):
        audited(location(), **own_profile(tmp_path, f'title = "A"\n{text}'))


def test_counts_are_kept_for_each_operator():
    audit = audited(location(1), location(2), full_location(3, party_id="OTH"))
    found = [
        (one.id, one.sites, one.points, a5.present, [gap.record for gap in a5.examples])
        for one in audit.operators
        for a5 in one.items
        if a5.id == "A5"
    ]
    assert found == [("DE*EXA", 2, 2, 0, ["L1", "L2"]), ("DE*OTH", 1, 1, 1, [])]


def test_private_removed_and_repeated_records_are_left_out():
    newer = full_location(1, last_updated="2026-02-01T00:00:00Z")
    records = location(1), location(2, publish=False), location(3, status="REMOVED"), newer
    audit = audited(*records)
    assert (audit.sites, audit.points, audit.withheld) == (1, 1, 3)
    assert counts(audit, "A5") == (1, 0, 0)


def test_a_record_that_cannot_be_read_fails_the_audit():
    audit = audited(full_location(), "not a location", profile="dk")
    assert (failing(audit), audit.rejected, audit.verdict) == (set(), 1, "fail")


def test_an_input_with_no_site_to_check_does_not_pass():
    assert audited(location(publish=False)).verdict == "incomplete"
    tariffs = afir.audit([document(TARIFF)], options())
    assert (tariffs.verdict, counts(tariffs, "F3")) == ("incomplete", (1, 0, 0))
    status = gateway.convert(document(location()), "oicp", kind="status").output
    audit = afir.audit([status], options())
    assert (audit.verdict, counts(audit, "F1")) == ("incomplete", (1, 0, 0))
    assert counts(audit, "A5") == (0, 0, 0)


def test_operators_and_dots_are_bounded_and_still_count_every_site(monkeypatch):
    monkeypatch.setattr(counting, "MAX_OPERATORS", 5)
    monkeypatch.setattr(spots, "MAX_SPOTS", 8)
    records = [
        location(n, party_id=f"{n:03}", coordinates={"latitude": 48 + n / 10, "longitude": 9})
        for n in range(40)
    ]
    audit = audited(*records)
    assert (len(audit.operators), sum(one.sites for one in audit.operators)) == (6, 40)
    assert 2 <= len(audit.spots) <= 8
    assert sum(spot.sites for spot in audit.spots) == item(audit, "A5").missing == 40


def test_the_command_keeps_standard_output_for_the_json(tmp_path):
    (tmp_path / "facts.csv").write_text("site_id,lit\n" + "".join(f"X{n},1\n" for n in range(9)))
    result = run("audit", LOCATIONS, "--json", "-", "--facts", tmp_path / "facts.csv")
    assert result.exit_code == 1
    assert len(json.loads(result.stdout)["items"]) == 37
    assert re.search(r"A5 +Helpdesk phone number +- +3 +- FAIL", result.stderr)
    assert all(f"line {n + 2}: X{n}" in result.stderr for n in range(9))


def test_convert_names_an_unknown_id(tmp_path):
    (tmp_path / "facts.csv").write_text("site_id,lit\nNOWHERE,yes\n")
    result = run("convert", LOCATIONS, "--to", "datex-json", "--facts", tmp_path / "facts.csv")
    assert "NOWHERE" in result.stderr


def test_the_terminal_shows_names_as_text(tmp_path):
    named = location(2, party_id="OTH", operator={"name": "[/bold] :smile:"}, id="\x9b2J")
    (tmp_path / "feed.json").write_bytes(document(named, location()))
    shown = run("audit", tmp_path / "feed.json").output
    assert "[/bold] :smile:" in shown
    assert "\x9b" not in shown


@pytest.mark.parametrize("arguments", [("--profile", "xx"), ("--profile", "../profiles/de")])
def test_an_unknown_profile_is_wrong_usage(arguments):
    result = run("audit", LOCATIONS, *arguments)
    assert (result.exit_code, "choose from de, dk, eu" in result.stderr) == (2, True)


def test_the_template_never_replaces_the_sheet_it_reads(tmp_path):
    sheet = tmp_path / "facts.csv"
    sheet.write_text("site_id,note\nTUE-MARKT,keep me\n")
    assert run("audit", LOCATIONS, "--facts", sheet, "--template", sheet).exit_code == 2
    assert "keep me" in sheet.read_text()


def test_the_generated_pages_have_not_drifted():
    for path, text in runpy.run_path(str(ROOT / "docs" / "afir_items.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make generated`"
