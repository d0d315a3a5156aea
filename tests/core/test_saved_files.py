"""A file as people save it gives the result of a clean one, or a message that names the cause."""

import gzip
import io
import json
import zipfile
from functools import cache

import pytest

import gateway
from gateway.documents import opening, scanner
from tests.samples import LOCATIONS, NOW, TARIFFS, codes, document, location

READERS = ["ocpi", "oicp", "datex-json", "datex-xml", "neutral"]


@cache
def clean(format_name):
    return gateway.convert([LOCATIONS, TARIFFS], format_name, now=NOW).output.decode()


def meaning(data):
    return gateway.convert(data, "neutral", now=NOW).output


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


SAVINGS = {
    "byte order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF and blank lines": lambda text: ("\n\n" + text + "\n").replace("\n", "\r\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "zip from a Mac": lambda text: zipped(**{"feed": text, "__MACOSX/._feed": b"\0\5"}),
}


@pytest.fixture(params=["in memory", "outlined"])
def size(request, monkeypatch):
    """With tiny thresholds, a small file takes the path of a national one."""
    if request.param == "outlined":
        monkeypatch.setattr(opening, "IN_MEMORY", 16)
        monkeypatch.setattr(scanner, "ITEM_SIZE", 300)
        monkeypatch.setattr(scanner, "MEMBER_SIZE", 40)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format_name", READERS)
def test_each_reader_takes_each_saving(format_name, saving, size, tmp_path):
    text = clean(format_name)
    (tmp_path / "feed.txt").write_bytes(SAVINGS[saving](text))
    result = meaning(tmp_path / "feed.txt")
    assert result == meaning(text.encode())
    assert "Tübingen" in result.decode()


@pytest.mark.parametrize("declared", ["UTF-16", "ISO-8859-1", "us-ascii", "nonsense"])
def test_a_wrong_xml_declaration_does_not_matter(declared):
    body = clean("datex-xml").partition("?>")[2]
    wrong = f'<?xml version="1.0" encoding="{declared}"?>{body}'
    assert meaning(wrong.encode()) == meaning(clean("datex-xml").encode())


def test_a_true_xml_declaration_is_followed():
    body = clean("datex-xml").partition("?>")[2].replace("Rostock", "Łódź")
    data = f'<?xml version="1.0" encoding="ISO-8859-2"?>{body}'.encode("iso-8859-2")
    assert "Łódź" in meaning(data).decode()


def test_a_guessed_encoding_is_reported():
    assert "encoding-repaired" in codes(gateway.convert(clean("ocpi").encode("cp1252")).report)


def test_json_lines_and_pages_in_a_row(size):
    records = [location(number) for number in range(3)]
    lines = "\n".join(map(json.dumps, records)).encode()
    pages = document(*records[:2]) + document(records[2])
    assert meaning(lines) == meaning(pages) == meaning(document(*records))


@pytest.mark.parametrize("format_name", ["oicp", "datex-json", "datex-xml", "neutral"])
def test_pages_in_a_row_in_the_other_formats(format_name, size):
    pages = [gateway.convert(document(location(n)), format_name, now=NOW).output for n in (1, 2)]
    assert meaning(b"".join(pages)) == meaning(pages)
    assert gateway.convert(pages, "neutral").report.points.written == 2


def test_a_zip_joins_its_members():
    archive = zipped(locations=LOCATIONS.read_bytes(), tariffs=TARIFFS.read_bytes())
    assert meaning(archive) == meaning([LOCATIONS, TARIFFS])


def test_decimal_commas_and_other_dates():
    saved = location(
        coordinates={"latitude": "48,5203", "longitude": "9,0536"}, last_updated="10.01.2026 08:00"
    )
    assert meaning(document(saved)) == meaning(document(location()))


@pytest.mark.parametrize("format_name", READERS)
def test_truncation_is_named(format_name, size):
    with pytest.raises(gateway.InputError, match=r"line \d+.*truncated"):
        meaning(clean(format_name).encode()[:-40])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b'{"data": [\n{"id": 1,}]}', "line 2, column 10: not valid JSON: a comma stands before }"),
        (b"{'data': []}", "line 1, column 2: not valid JSON: expected a key in double quotes"),
        (b'{"data": []} OK', "more text follows"),
        (b"id;name\n1;Markt", "neither JSON nor XML"),
        (b"<!DOCTYPE html><html></html>", "web page"),
        (b'{"type": "FeatureCollection"}', "a JSON object with the keys 'type'"),
        (b"<gpx/>", "root element 'gpx'"),
        (gzip.compress(b'{"data": []}', mtime=0)[:-9], "truncated"),
        (zipped(**{"xl/workbook.xml": "<a/>"}), "spreadsheet"),
    ],
)
def test_what_cannot_be_read_is_named(data, message, size):
    with pytest.raises(gateway.InputError, match=message):
        meaning(data)


@pytest.mark.parametrize(
    "saving", ["byte order mark", "UTF-16", "Windows-1252", "CRLF and blank lines"]
)
def test_configuration_and_tables_as_saved(saving, tmp_path):
    (tmp_path / "ocpi").mkdir()
    rows = "Wire;Neutral;Also\nCHADEMO;chademo;Würfel\n"
    (tmp_path / "ocpi" / "connector.csv").write_bytes(SAVINGS[saving](rows))
    settings = '[publisher]\ncountry = "DE"\nnational_identifier = "Tübingen-NAP"\n'
    (tmp_path / "c.toml").write_bytes(SAVINGS[saving](settings))
    record = location()
    record["evses"][0]["connectors"][0]["standard"] = "Würfel"
    output, _ = gateway.convert(document(record), config=tmp_path / "c.toml", mappings=tmp_path)
    assert '"Tübingen-NAP"' in output.decode()
    assert b'"chademo"' in output


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        ("Заряд ООД".encode("cp1251"), "another alphabet"),
        ("Φόρτιση".encode("cp1253"), "another alphabet"),
        ("Ładowarki Wrocław".encode("cp1250"), "Central European"),
        ("Tübingen ".encode() + b"\xe4", "a mix of UTF-8"),
    ],
)
def test_a_configuration_in_another_code_page_is_not_published_garbled(saved, cause, tmp_path):
    (tmp_path / "c.toml").write_bytes(b'[defaults]\nlegal_name = "%b"' % saved)
    with pytest.raises(gateway.InputError, match=f"c.toml, line 2: .*{cause}"):
        gateway.convert(document(location()), config=tmp_path / "c.toml")


@pytest.mark.parametrize("name", ["Jäääär OÜ", "Créée «\xa0Été\xa0»", "Größe 5 m³, £5", "Ação"])
def test_western_names_in_windows_1252_are_taken(name, tmp_path):
    (tmp_path / "c.toml").write_bytes(f'[defaults]\nlegal_name = "{name}"'.encode("cp1252"))
    [site] = gateway.read(document(location()), config=tmp_path / "c.toml")
    assert site.operator.legal_name.split() == name.split()
