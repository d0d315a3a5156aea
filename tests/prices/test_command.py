"""`evgateway price`."""

import json

import pytest
from click.testing import CliRunner

from gateway.cli.main import cli
from tests.prices.support import (
    EVSE,
    converted,
    daily,
    datex_price,
    element,
    encoded,
    location,
    rate,
    table,
    tariff,
)

TARIFF = tariff(
    element({"start_time": "10:00", "end_time": "12:00"}, vat=20, PARKING_TIME=3),
    element(vat=20, ENERGY=0.5, FLAT=1),
)
SESSION = {
    "--evse": EVSE,
    "--start": "2026-03-02T10:00",
    "--minutes": "90",
    "--kwh": "20",
    "--parked": "60",
}


@pytest.fixture
def price(tmp_path):
    def run(*documents, flags=(), **changes):
        paths = [tmp_path / str(number) for number in range(len(documents))]
        for path, data in zip(paths, encoded(documents), strict=True):
            path.write_bytes(data)
        options = SESSION | {f"--{name}": value for name, value in changes.items()}
        words = [word for pair in options.items() if pair[1] for word in pair]
        return CliRunner().invoke(
            cli, ["price", *map(str, paths), *words, *flags], catch_exceptions=False
        )

    return run


def test_the_breakdown(price):
    lines = [
        " ".join(line.split()) for line in price([location("T1")], [TARIFF]).stdout.splitlines()
    ]
    assert lines == [
        "Tariff T1 (ad hoc)",
        "Flat fee once, plus 20% tax 1.00 EUR",
        "Energy 20 kWh at 0.5/kWh, plus 20% tax 10.00 EUR",
        "Parking time 30 min at 3/hour, plus 20% tax 1.50 EUR",
        "Before tax 12.50 EUR",
        "Tax 2.50 EUR",
        "Total with tax 15.00 EUR",
    ]


@pytest.mark.parametrize(
    "to", ["datex-json", "datex-xml", "datex-3.7-xml", "datex-3.2-xml", "neutral"]
)
def test_a_translation_can_be_checked(price, to):
    result = price(
        converted(TARIFF, to).output, flags=["--json"], evse="de-exa-e1", start="2026-03-02T09:00Z"
    )
    assert [(one["net"], one["total"]) for one in json.loads(result.stdout)] == [("12.50", "15.00")]


def test_tariffs_alone_need_no_point(price):
    assert "15.00 EUR" in price([TARIFF], evse=None).stdout


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"evse": "DE*EXA*E9"}, 1, "no point in the inputs has the id DE*EXA*E9"),
        ({"evse": None}, 2, "name the point with --evse"),
        ({"tariff": "T2"}, 1, "has no tariff T2; it has T1"),
        ({"start": "noon"}, 2, "--start 'noon'"),
        ({"start": "9999-12-31T23:59"}, 2, "--start"),
        ({"kwh": "nan"}, 2, "not a number"),
        ({"minutes": "-5"}, 2, "not a number"),
        ({"minutes": "0"}, 2, "more than 0"),
    ],
)
def test_mistakes_are_named(price, changes, status, words):
    result = price([location("T1")], [TARIFF], **changes)
    assert (result.exit_code, result.stdout) == (status, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("documents", "words"),
    [
        (lambda: [[location("T1")]], "has no price"),
        (lambda: [[location("T1")], [tariff(element(ENERGY="dear"))]], "T1: price cannot be dear"),
        (
            lambda: [[location("T1")], [TARIFF | {"end_date_time": "2026-01-01T00:00:00Z"}]],
            "no tariff in force",
        ),
        (
            lambda: [
                table(rate(datex_price("pricePerKWh", 1, overallPeriod=daily("22:00", "23:00"))))
            ],
            "no price for energy",
        ),
    ],
)
def test_a_missing_price_is_not_shown_as_free(price, documents, words):
    result = price(*documents())
    assert (result.exit_code, result.stdout) == (1, "")
    assert words in result.stderr
