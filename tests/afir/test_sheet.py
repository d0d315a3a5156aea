"""A sheet gives the same result however it was saved, or a message that names the cause."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest

from gateway import InputError
from tests.afir.support import supplied
from tests.samples import location

PLAIN = (
    "site_id,legal_name,total_power_kw,roofed,lit,station_register_id\n"
    "L1,Grøn Müller GmbH,22.5,yes,no,1234567\n"
)
GERMAN = PLAIN.replace(",", ";").replace("22.5", "22,5").replace("yes;no", "ja;nein")
HEADER, ROW = GERMAN.splitlines()
TYPED = ["L1", "Grøn Müller GmbH", 22.5, True, False, 1234567]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def rezipped(data, old, new):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return saved.getvalue()


XLSX = workbook([HEADER.split(";"), TYPED])
FORMULA = workbook([HEADER.split(";"), [*TYPED[:2], "=45/2", *TYPED[3:]]])
SAVED = {
    "plain": PLAIN,
    "German": GERMAN,
    "Danish": GERMAN.replace("ja;nein", "SAND;Nej"),
    "Windows-1252": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "UTF-8 with a mark": GERMAN.encode("utf-8-sig"),
    "Unicode text": GERMAN.replace(";", "\t").encode("utf-16"),
    "old Mac line ends": GERMAN.replace("\n", "\r"),
    "title rows": f"Ladestationen, Stand März;;;;;\n\n{GERMAN}",
    "separator line": f"sep=;\n{GERMAN}",
    "empty rows and columns": f";;\n;{HEADER};;\n;;;;\n;{ROW};;\n;;;;;;;\n",
    "all quoted": "\n".join('"' + line.replace(";", '","') + '"' for line in (HEADER, ROW)),
    "padded": GERMAN.replace(";", " ;\xa0"),
    "headings respelt": f"{HEADER.replace('_', ' ').title()}\n{ROW}",
    "numbers reformatted": GERMAN.replace("22,5", "2,25E+01").replace("1234567", "1234567,0"),
    "units": GERMAN.replace("22,5", "22,50 kW"),
    "remarks": f'Bemerkung;{HEADER};#2\n"zwei\nZeilen";{ROW};?!',
    "header repeated": f"{HEADER}\n{GERMAN}",
    "marked as text": GERMAN.replace("L1", "'L1").replace("1234567", '="1234567"'),
    "xlsx": XLSX,
    "xlsx as text": workbook([["Title"], [], HEADER.split(";"), ROW.split(";")]),
    "xlsx after a cover": workbook([["About this file"]], [HEADER.split(";"), TYPED]),
    "xlsx with a wrong size": rezipped(XLSX, b'ref="A1:F2"', b'ref="A1"'),
    "xlsx with a formula": rezipped(FORMULA, b"<v></v>", b"<v>22.5</v>"),
}
REFUSED = {
    "unknown column": (PLAIN.replace("roofed", "roof"), "line 1: .*'roof'; did you mean roofed"),
    "column twice": (PLAIN.replace("roofed", "lit"), "line 1: the column lit occurs twice"),
    "no header": (ROW, "no header row with a column site_id or evse_id"),
    "empty": ("", "no header row"),
    "no id": (PLAIN.replace("L1", ""), "line 2: the row has no site_id"),
    "unquoted comma": (PLAIN.replace("22.5", "22,5"), "line 2: .* column 7, which has no heading"),
    "open quote": (PLAIN.replace("Grøn", '"Grøn'), "line 2: .*quotation marks"),
    "not yes or no": (GERMAN.replace("ja", "teils"), "line 2, column roofed: 'teils' is neither"),
    "two readings": (GERMAN.replace("22,5", "1.200"), "'1.200' can mean 1200 or 1.2;"),
    "watts": (GERMAN.replace("22,5", "150000"), "total_power_kw: '150000' is not a number from"),
    "lost digits": (GERMAN.replace("1234567", "1,23457E+11"), "has lost digits"),
    "Mac Roman": (GERMAN.encode("mac_roman"), "line 2: .*DOS or Mac encoding"),
    "mixed encodings": (GERMAN.encode() + b"\xe4", "line 2: .*a mix of UTF-8 and another"),
    "DOS": (GERMAN.encode("cp850"), "not text in UTF-8, UTF-16 or Windows-1252"),
    "half a position": ("site_id,latitude\nL1,50", "latitude and longitude go together"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(60), "save it as xlsx or CSV"),
    "ods": (rezipped(XLSX, b"", b"").replace(b"xl/workbook", b"od/workbook"), "not an xlsx"),
    "truncated xlsx": (XLSX[:900], "damaged"),
    "broken worksheet": (rezipped(XLSX, b"</row>", b""), "damaged"),
    "formula never computed": (FORMULA, "row 2: the formula in C2 has no stored result"),
    "a date for a number": (
        workbook([["site_id", "total_power_kw"], ["L1", date(2026, 5, 22)]]),
        "row 2, column total_power_kw: .*2026",
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_result_is_the_same_however_the_sheet_was_saved(way):
    [site], report = supplied(location(), facts=SAVED[way])
    station = site.stations[0]
    assert (site.operator.legal_name, site.roofed, site.lit) == ("Grøn Müller GmbH", True, False)
    assert (station.total_power, station.register_id) == (22500, "1234567")
    assert not report.having("dropped")


@pytest.mark.parametrize("fault", REFUSED)
def test_a_sheet_that_cannot_be_read_is_refused_with_the_cause(fault):
    sheet, message = REFUSED[fault]
    with pytest.raises(InputError, match=message):
        supplied(location(), facts=sheet)


@pytest.mark.parametrize(
    ("cell", "watts"),
    [
        ("1.200,5", 1200500),
        ("1,200.5", 1200500),
        ("1 200", 1200000),
        ("1'200", 1200000),
        ("0,250", 250),
        ("150,000", 150000),
        ("3,7", 3700),
    ],
)
def test_a_number_with_one_possible_reading_is_taken(cell, watts):
    [site], _ = supplied(location(), facts=f"site_id;total_power_kw\nL1;{cell}")
    assert site.stations[0].total_power == watts


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        supplied(location(), facts=tmp_path / "absent.csv")
