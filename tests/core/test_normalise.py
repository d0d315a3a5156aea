from datetime import UTC, datetime

import pytest

from gateway.findings import Tally
from gateway.mappings import tables
from gateway.model import DAY_END, Hours, Position, WeeklyPeriod
from gateway.normalise import address, country, ids, phone, text, times, zones
from gateway.normalise.power import Plug, Rating, judged
from gateway.normalise.values import Values
from tests.samples import codes


@pytest.mark.parametrize(
    ("written", "site_country", "number", "repaired"),
    [
        ("0045-72545500", "DK", "+45 72545500", False),
        ("72 54 55 00", "DK", "+45 72545500", False),
        ("+4572545500", "DE", "+45 72545500", False),
        ("+32 222020-43657", "BE", "+32 222020-43657", False),
        ("+49 30 1234567 ext. 12", "DE", "+49 301234567-12", False),
        ("00800 1234 5678", "DE", "+800 12345678", False),
        ("0800 1234567", "DE", "+49 800 1234567", False),
        ("+49 (0)30 1234567", None, "+49 301234567", False),
        ("+0319212614", "CH", "+41 319212614", True),
        ("4572545500", "SE", "+45 72545500", True),
    ],
)
def test_phone_numbers_come_out_in_eu_style(written, site_country, number, repaired):
    assert phone.phone(written, site_country) == (number, repaired)


@pytest.mark.parametrize(
    "written", ["+000000000", "+49321235123", "12", "ask at the desk", "9" * 100]
)
def test_what_cannot_be_dialled_is_no_number(written):
    assert phone.phone(written, "DE") is None


@pytest.mark.parametrize(
    ("written", "code"),
    [
        ("DNK", "DK"),
        ("deu", "DE"),
        ("gb", "GB"),
        ("UK", "GB"),
        ("Polska", "PL"),
        ("Österreich", "AT"),
        ("The Netherlands", "NL"),
        ("EUR", None),
        ("DKK", "DK"),
        ("ZZ", None),
    ],
)
def test_countries_are_read_by_code_or_name(written, code):
    assert country.alpha2(written) == code


def test_alpha_3_is_todays_code():
    assert [country.alpha3(c) for c in ("DE", "FR", "RO", "GR")] == ["DEU", "FRA", "ROU", "GRC"]


def test_languages():
    assert [country.language(t) for t in ("DE", "pt-pt", "eng", "x")] == ["de", "pt", "en", None]
    assert [country.language_of(c) for c in ("AT", "DK", None)] == ["de", "da", "en"]


@pytest.mark.parametrize(
    ("code", "latitude", "longitude", "zone"),
    [
        ("DE", 47.7, 8.7, "Europe/Berlin"),
        ("ES", 36.5, -6.3, "Europe/Madrid"),
        ("ES", 28.9, -13.6, "Atlantic/Canary"),
        ("PT", 37.0, -8.9, "Europe/Lisbon"),
        ("PT", 32.7, -16.9, "Atlantic/Madeira"),
        ("PT", 38.5, -28.6, "Atlantic/Azores"),
    ],
)
def test_the_zone_of_a_place(code, latitude, longitude, zone):
    assert zones.zone_of(code, Position(latitude, longitude)) == zone


@pytest.mark.parametrize(
    ("written", "code", "zone"),
    [
        ("Germany", "DE", "Europe/Berlin"),
        ("The Netherlands/Amsterdam", "NL", "Europe/Amsterdam"),
        ("UTC+01:00", "DK", "Europe/Copenhagen"),
        ("+02:00", "DK", "Europe/Copenhagen"),
        ("+05:30", None, "+05:30"),
        ("Europe/Amsterdam", "FI", None),
        ("UTC", "DE", None),
        ("../etc/passwd", None, None),
    ],
)
def test_time_zones_are_read_and_judged_by_the_country(written, code, zone):
    assert Values(Tally()).time_zone(written, code, None, "zone") == zone


@pytest.mark.parametrize(
    ("written", "evse_id"),
    [
        ("DE*ABC*E12*3", "DE*ABC*E12*3"),
        ("+49*810*000*438", "+49*810*000*438"),
        ("NL.SPI.E1*1", "NL*SPI*E1*1"),
        ("nl-spi-e1-2", "NL*SPI*E1*2"),
        ("1234567", None),
        ("ab12de34-0000-4000-8000-123456789abc", None),
    ],
)
def test_plain_faults_in_evse_ids_are_repaired(written, evse_id):
    assert ids.evse_id(written) == evse_id


def test_evse_ids_compare_without_separators_and_case():
    assert ids.evse_key("de*abc*e1*2") == ids.evse_key("DE-ABC-E12") != ids.evse_key("DE*ABC*E13")


def test_built_evse_ids_are_well_formed_and_keep_uids_apart():
    built = {ids.built_evse_id("DE*ABC", uid) for uid in ("1-2", "12", "1_2", "a", "A", "x" * 99)}
    assert len(built) == 6
    assert all(map(ids.is_evse_id, built))


@pytest.mark.parametrize(
    ("line", "code", "street", "number"),
    [
        ("Hafenstraße 12a", "DE", "Hafenstraße", "12a"),
        ("Straße des 17. Juni 3-5", "DE", "Straße des 17. Juni", "3-5"),
        ("12 bis Rue du Port", "FR", "Rue du Port", "12 bis"),
        ("221B High Street", "GB", "High Street", "221B"),
        ("A 7", "DE", "A 7", None),
        ("Marktplatz", "DE", "Marktplatz", None),
    ],
)
def test_streets_split_and_join_by_the_countrys_habit(line, code, street, number):
    assert address.split_street(line, code) == (street, number)
    assert address.join_street(street, number, code) == line


@pytest.mark.parametrize(
    ("plug", "stated", "expected", "findings"),
    [
        ("type_2", ("ac_3_phase", 230, 32, 22000), ("ac_3_phase", 22000), set()),
        ("type_2", ("ac_3_phase", 230, 16, 0), ("ac_3_phase", 3 * 230 * 16), {"power-derived"}),
        ("type_2", ("ac_3_phase", 400, 32, None), ("ac_3_phase", 22170), {"power-derived"}),
        ("type_2", ("ac_1_phase", 230, 16, None), ("ac_1_phase", 3680), {"power-derived"}),
        ("type_2", ("ac_3_phase", 400, 32, 22), ("ac_3_phase", 22000), {"power-rescaled"}),
        ("ccs_2", ("dc", None, None, 350), ("dc", 350_000), {"power-rescaled"}),
        ("domestic_f", ("ac_1_phase", 42, 6, 250), ("ac_1_phase", 250), set()),
        ("domestic_f", ("ac_1_phase", None, None, 250), ("ac_1_phase", 250), set()),
        ("type_2", ("ac_3_phase", 22, 32, None), ("ac_3_phase", 22000), {"power-rescaled"}),
        ("ccs_2", ("ac_3_phase", 400, 125, 50000), ("dc", 50000), {"value-contradicted"}),
        ("type_2", ("dc", 400, 32, 22000), ("ac", 22000), {"value-contradicted"}),
        ("ccs_2", ("dc", 500, 300, 1), ("dc", 150_000), {"power-implausible", "power-derived"}),
        (
            "domestic_f",
            ("ac_1_phase", None, None, 150_000),
            ("ac_1_phase", None),
            {"power-implausible"},
        ),
        (
            "type_2",
            ("ac_3_phase", None, None, 22_000_000),
            ("ac_3_phase", 22_000),
            {"power-rescaled"},
        ),
        ("type_2", ("dc", 464, 400, 150_000), ("dc", 150_000), set()),
        ("type_2", ("ac_3_phase", None, None, -5), ("ac_3_phase", None), {"power-implausible"}),
    ],
)
def test_power_is_judged_against_the_plug_and_the_ratings(plug, stated, expected, findings):
    tally = Tally()
    rating = judged(Rating(*stated), tables().plugs.get(plug, Plug()), "", tally)
    assert (rating.current, rating.power) == expected
    assert codes(tally.report()) == findings
    assert judged(rating, tables().plugs[plug], "", tally) == rating


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-02T09:30:00Z",
        "2026-03-02T09:30:00",
        "2026-03-02 10:30:00+01:00",
        "2026-03-02t09:30:00.000000000z",
        "02.03.2026 09:30",
        "Mon, 02 Mar 2026 09:30:00 GMT",
        1772443800,
        1772443800000,
    ],
)
def test_spellings_of_one_moment(written):
    assert times.timestamp(written) == datetime(2026, 3, 2, 9, 30, tzinfo=UTC)


@pytest.mark.parametrize("written", ["0001-01-01T00:00:00Z", "0000-00-00", "03/02/2026", 7])
def test_fillers_and_ambiguous_dates_are_no_moment(written):
    assert times.timestamp(written) is None


def test_clock_times_are_wall_time():
    written = ["08:15", "08:15:00Z", "08:15:00.0000000+01:00", "19:59:59", "24:00", "25:00"]
    assert list(map(times.minute_of_day, written)) == [495, 495, 495, 1200, 1440, None]


def test_stray_spaces_stay_out_of_the_street():
    assert address.split_street("Alte Dorfstraße  4", "DE") == ("Alte Dorfstraße", "4")


def test_the_mainlands_zone_does_not_fit_an_island():
    read = Values(Tally()).time_zone
    assert read("Europe/Madrid", "ES", Position(28.1, -15.4), "zone") is None
    assert read("Europe/Madrid", "ES", Position(39.6, 2.6), "zone") == "Europe/Madrid"


def test_control_characters_go_but_windows_punctuation_stays():
    assert text.writable("\x92t Veld\x00\x81") == "’t Veld"


def test_a_position_on_another_continent_is_kept_but_reported():
    tally = Tally()
    assert Values(tally).position(70.0, 30.0, "NO", "far north") == Position(70, 30)
    assert Values(tally).position(10.0, -150.0, "CH", "ocean") == Position(10, -150)
    assert [(f.code, f.path) for f in tally.report().findings] == [("position-doubtful", "ocean")]


def test_hours_have_one_form():
    assert Hours.of([(7, 22 * 60, 6 * 60)]).weekly == (
        WeeklyPeriod(1, 0, 360),
        WeeklyPeriod(7, 1320, DAY_END),
    )
    for end in (0, DAY_END - 1, DAY_END):
        assert Hours.of([(day, 0, end) for day in range(1, 8)]) == Hours(always_open=True)
    assert Hours.of() is None


@pytest.mark.parametrize(
    ("latitude", "longitude", "code", "expected"),
    [
        (" 48.5", "9,05", "DE", Position(48.5, 9.05)),
        (9.05, 48.5, "DE", Position(48.5, 9.05)),
        (-21.1, 55.5, "FR", Position(-21.1, 55.5)),
        (0, 0, "DE", None),
        ("nan", 9, "DE", None),
        (91.5, 9, None, None),
    ],
)
def test_positions(latitude, longitude, code, expected):
    assert Values(Tally()).position(latitude, longitude, code, "position") == expected


@pytest.mark.parametrize(
    ("written", "url"),
    [
        ("www.example.org", "https://www.example.org"),
        ("https://example.org/a b?q=ü", "https://example.org/a%20b?q=%C3%BC"),
        ("javascript:alert(1)", None),
        ("none", None),
    ],
)
def test_web_addresses(written, url):
    assert text.web_address(written) == url


def test_text_is_cut_at_a_word():
    assert text.cut_at_word("Platz der Vereinten Nationen", 20) == "Platz der Vereinten"
    assert text.cut_at_word("A " + "x" * 30, 10) == "A xxxxxxxx"
