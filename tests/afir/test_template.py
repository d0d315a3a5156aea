import csv

import openpyxl
import pytest

import gateway
from gateway import afir
from gateway.model import Connector, Point, Site, Station
from tests.afir.support import (
    SETTINGS,
    audited,
    changed,
    counts,
    filled,
    full_location,
    options,
    rows_of,
)
from tests.samples import location

HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "'quoted", "00123", "123456789012345", "1-2", "1E5"]


@pytest.fixture(params=["gaps.csv", "gaps.xlsx"])
def sheet(request, tmp_path):
    return tmp_path / request.param


def test_only_the_gaps_are_blank(sheet):
    records = full_location(1), changed(full_location(2), {"energy_mix": None})
    audited(*records, defaults=SETTINGS, template=sheet)
    common = {"evse_id": "", "name": "Am Markt", "address": "Marktplatz 3, 72070 Tübingen"}
    assert rows_of(sheet) == [
        {"site_id": "L1", **common, "total_power_kw": "", "renewable": "n/a"},
        {"site_id": "L2", **common, "total_power_kw": "", "renewable": ""},
    ]


def test_a_blank_template_is_a_sheet_that_changes_nothing(sheet):
    before = audited(location(1), location(1, party_id="OTH"), template=sheet)
    assert audited(location(1), location(1, party_id="OTH"), facts=sheet) == before


def test_gaps_of_single_points_get_rows_of_their_own(sheet):
    record = full_location()
    record["evses"] += changed(full_location(2), {"evses.0.evse_id": None})["evses"]
    record = changed(record, {"evses.0.connectors.0.standard": None})
    audited(record, defaults=SETTINGS, template=sheet)
    keys = [(row["site_id"], row["point_id"], row["evse_id"]) for row in rows_of(sheet)]
    assert keys == [("L1", "", ""), ("L1", "", "DE*EXA*E1"), ("L1", "U2", "")]
    answers = "site_id,point_id,evse_id,connector_type,total_power_kw\n"
    answers += "L1,,,,44\nL1,,DE*EXA*E1,Type 2,\nL1,U2,DE*EXA*E2,,\n"
    assert audited(record, defaults=SETTINGS, facts=answers).passed


def test_each_station_of_a_site_gets_a_row(sheet):
    stations = [Station(name, [Point(name, connectors=[Connector()])]) for name in ("a", "b")]
    feed = gateway.write([Site("S", stations)], "neutral").output
    afir.audit([feed], options(), sheet)
    asked = [row["station_id"] for row in rows_of(sheet) if not row["total_power_kw"]]
    assert asked == ["a", "b"]
    again = afir.audit([feed], options(facts=filled(sheet, total_power_kw="11")))
    assert counts(again, "B5") == (2, 0, 0)


def test_no_cell_becomes_a_formula_and_every_id_comes_back(sheet):
    records = [full_location(n, id=text, name=text) for n, text in enumerate(HOSTILE)]
    audited(*records, defaults=SETTINGS, template=sheet)
    if sheet.suffix == ".xlsx":
        cells = [cell for row in openpyxl.load_workbook(sheet)["Facts"] for cell in row]
        assert {cell.data_type for cell in cells if cell.value} == {"s"}
    else:
        assert [row["site_id"] for row in rows_of(sheet)] == [f"'{text}" for text in HOSTILE]
        assert not [row for row in rows_of(sheet) if row["name"][0] in "=+-@"]
    assert audited(*records, defaults=SETTINGS, facts=filled(sheet, total_power_kw="22")).passed


@pytest.mark.parametrize("separator", ",;")
def test_no_formula_appears_when_the_file_is_opened_with_the_other_separator(tmp_path, separator):
    path = tmp_path / "gaps.csv"
    for profile in ("eu", "de"):
        audited(location(name="a;=1+1,=2+2", id="b;=3,=4"), template=path, profile=profile)
        lines = csv.reader(path.read_text(encoding="utf-8-sig").splitlines(), delimiter=separator)
        assert not [cell for line in lines for cell in line if cell.startswith("=")]
        assert not audited(location(id="b;=3,=4"), facts=path).sheet_findings


def test_a_new_template_keeps_the_answers_of_the_old_sheet(sheet):
    old = "site_id,evse_id,total_power_kw,helpdesk_phone\nL1,,22.5,+49 301234567\n,DE*EXA*E2,11,\n"
    records = location(1), location(2), location(3)
    before = audited(*records, facts=old, template=sheet)
    assert counts(before, "B5") == (2, 1, 0)
    assert audited(*records, facts=sheet) == before


def test_german_spreadsheets_get_semicolons_and_decimal_commas(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["site_id", "total_power_kw"])
    book.active.append(["L1", 11.085])
    book.save(tmp_path / "old.xlsx")
    audited(location(), profile="de", facts=tmp_path / "old.xlsx", template=tmp_path / "new.csv")
    text = (tmp_path / "new.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeffsite_id;")
    assert ";11,0850;" in text
