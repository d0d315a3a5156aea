"""OICP pricing products and EVSE pricing."""

import json
from decimal import Decimal as D

import pytest

from tests.prices.support import (
    EVSE,
    codes,
    convert,
    converted,
    cost_codes,
    element,
    location,
    tariff,
    tariffs_at,
    total,
    under,
)


def product(name="AC", price=0.4, unit="KILOWATT_HOUR", fees=(), **members):
    record = {
        "ProductID": name,
        "ReferenceUnit": unit,
        "PricePerReferenceUnit": price,
        "ProductPriceCurrency": "EUR",
        "MaximumProductChargingPower": 22,
        "IsValid24hours": True,
        "ProductAvailabilityTimes": [
            {"Periods": [{"begin": "00:00", "end": "23:59"}], "on": "Everyday"}
        ],
    }
    keys = ("AdditionalReference", "AdditionalReferenceUnit", "PricePerAdditionalReferenceUnit")
    listed = [dict(zip(keys, fee, strict=True)) for fee in fees]
    return record | ({"AdditionalReferences": listed} if listed else {}) | members


def products(*records, default=0):
    data = {
        "OperatorID": "DE*EXA",
        "ProviderID": "*",
        "PricingDefaultPrice": default,
        "PricingDefaultPriceCurrency": "EUR",
        "PricingDefaultReferenceUnit": "KILOWATT_HOUR",
        "PricingProductDataRecords": list(records),
    }
    return {"ActionType": "fullLoad", "PricingProductData": data}


LINKS = {
    "ActionType": "fullLoad",
    "EVSEPricing": [{"EvseID": EVSE, "ProviderID": "*", "EvseIDProductList": ["AC"]}],
}
SITES = [location(), location(number=2)]
FEES = [
    ("START FEE", "KILOWATT_HOUR", 1),
    ("PARKING FEE", "HOUR", 3),
    ("MINIMUM FEE", "KILOWATT_HOUR", 2),
    ("MAXIMUM FEE", "KILOWATT_HOUR", 30),
]
NIGHT = {
    "IsValid24hours": False,
    "ProductAvailabilityTimes": [
        {"Periods": [{"begin": "00:00", "end": "06:00"}], "on": "Workdays"}
    ],
}


def test_a_product_with_all_its_fees():
    ((found,), ()) = tariffs_at(SITES, products(product(fees=FEES)), LINKS)
    assert found.policy == "contract"
    assert [total(found, parked=20), total(found, kwh=1), total(found, kwh=100)] == [
        "6.00",
        "2.00",
        "30.00",
    ]


@pytest.mark.parametrize(("unit", "price"), [("MINUTE", 0.05), ("HOUR", 3)])
def test_time_units(unit, price):
    assert (
        total(tariffs_at(SITES, products(product(price=price, unit=unit)), LINKS)[0][0]) == "3.00"
    )


def test_the_default_holds_where_no_product_does():
    found = tariffs_at(SITES, products(product(), default=0.9), LINKS)
    assert [total(only) for (only,) in found] == ["4.00", "9.00"]


def test_a_bad_product_costs_only_itself():
    result = convert(SITES, products(product("DC", unit="FORTNIGHT"), product()), LINKS)
    assert len(under(result.output, "energyPrice")) == 1
    assert "tariff-invalid" in codes(result.report)


def test_products_survive_within_oicp():
    message = products(product(fees=FEES), product("Night", 0.2, **NIGHT), default=0.9)
    result = convert(message, to="oicp", envelope="push")
    assert json.loads(result.output) == message
    assert result.report.findings == ()


def test_availability_becomes_restrictions_in_ocpi():
    output = convert(products(product(**NIGHT)), to="ocpi").output
    (restrictions,) = under(output, "restrictions")
    assert (restrictions["end_time"], len(restrictions["day_of_week"])) == ("06:00", 5)


@pytest.mark.parametrize("envelope", ["pull", "push"])
def test_a_point_without_a_price_does_not_get_the_default(envelope, schema_errors):
    documents = [location("T1"), location(number=2)], [tariff(element(ENERGY=0.5, FLAT=1))]
    results = [
        convert(*documents, to="oicp", kind=kind, envelope=envelope)
        for kind in ("static", "tariffs", "evse-pricing")
    ]
    assert under(results[1].output, "PricingDefaultPrice") == [D("0.5")]
    assert "price-default-assumed" in codes(results[1].report)
    found = tariffs_at(*(result.output for result in results))
    assert [[total(one) for one in held] for held in found] == [["6.00"], []]
    assert [schema_errors("oicp-2.3", result.output) for result in results] == [[]] * 3


def test_prices_by_time_of_day_become_a_product_each():
    raw = tariff(
        element({"start_time": "22:00", "end_time": "06:00"}, ENERGY=0.3), element(ENERGY=0.5)
    )
    result = converted(raw, "oicp", kind="tariffs")
    records = under(result.output, "PricingProductDataRecords")
    assert {one["PricePerReferenceUnit"]: under(one, "begin") for one in records} == {
        D("0.3"): ["22:00"],
        D("0.5"): ["06:00"],
    }
    assert cost_codes(result.report) == {"price-calendar"}
    named = under(converted(raw, "oicp", kind="evse-pricing").output, "EvseIDProductList")
    assert named == [one["ProductID"] for one in records]


def test_a_tariff_of_only_banded_fees_is_not_written_as_free():
    result = converted(tariff(element({"min_duration": 3600}, TIME=5)), "oicp", kind="tariffs")
    assert under(result.output, "PricingProductData") == []
    assert "tariff-not-carried" in cost_codes(result.report)


def test_a_removed_point_does_not_get_the_default():
    assert tariffs_at([location(status="REMOVED")], products(default=0.9)) == [()]
