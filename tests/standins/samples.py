"""Small valid objects of OCPI 2.2.1 and OICP 2.3."""

from datetime import UTC, datetime

LONG_AGO = "2025-01-01T00:00:00Z"


def now():
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f")[:-3] + "Z"


def evse_id(site, point):
    return f"DE*ABC*E{site}*{point}"


def evse(site, point, status="AVAILABLE", tariff=None):
    connector = {
        "id": "1",
        "standard": "IEC_62196_T2",
        "format": "SOCKET",
        "power_type": "AC_3_PHASE",
        "max_voltage": 230,
        "max_amperage": 32,
        "max_electric_power": 22000,
        "last_updated": LONG_AGO,
    }
    return {
        "uid": f"{site}-{point}",
        "evse_id": evse_id(site, point),
        "status": status,
        "capabilities": ["RFID_READER"],
        "connectors": [connector | ({"tariff_ids": [tariff]} if tariff else {})],
        "last_updated": LONG_AGO,
    }


def location(number, points=2, tariff=None):
    return {
        "country_code": "DE",
        "party_id": "ABC",
        "id": f"L{number}",
        "publish": True,
        "name": f"Car park {number}",
        "address": f"Beispielweg {number % 900 + 1}",
        "city": "Kassel",
        "postal_code": "34117",
        "country": "DEU",
        "coordinates": {
            "latitude": f"{51 + number % 500 / 1000:.6f}",
            "longitude": f"{9 + number // 500 / 1000:.6f}",
        },
        "operator": {"name": "Example Charging"},
        "time_zone": "Europe/Berlin",
        "evses": [evse(number, point, tariff=tariff) for point in range(1, points + 1)],
        "last_updated": LONG_AGO,
    }


def tariff(name="T1", price=0.5):
    component = {"type": "ENERGY", "price": price, "vat": 19, "step_size": 1}
    return {
        "country_code": "DE",
        "party_id": "ABC",
        "id": name,
        "currency": "EUR",
        "type": "AD_HOC_PAYMENT",
        "elements": [{"price_components": [component]}],
        "last_updated": LONG_AGO,
    }


def oicp_record(site, point):
    position = {"Latitude": f"{51 + site / 1000:.6f}", "Longitude": "9.500000"}
    return {
        "EvseID": evse_id(site, point),
        "ChargingStationNames": [{"lang": "de", "value": f"Parkplatz {site}"}],
        "Address": {
            "Country": "DEU",
            "City": "Kassel",
            "Street": "Beispielweg",
            "HouseNum": str(site + 1),
            "PostalCode": "34117",
        },
        "GeoCoordinates": {"DecimalDegree": position},
        "Plugs": ["Type 2 Outlet"],
        "ChargingFacilities": [{"PowerType": "AC_3_PHASE", "Power": 22}],
        "RenewableEnergy": True,
        "CalibrationLawDataAvailability": "Local",
        "AuthenticationModes": ["REMOTE"],
        "PaymentOptions": ["Contract"],
        "ValueAddedServices": ["None"],
        "Accessibility": "Free publicly accessible",
        "HotlinePhoneNumber": "+49301234567",
        "IsOpen24Hours": True,
        "IsHubjectCompatible": True,
        "DynamicInfoAvailable": "true",
    }
