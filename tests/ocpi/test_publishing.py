import pytest

import gateway
from gateway.formats import registry
from tests.ocpi.support import REMOVE, converted, encoded, found, plain, site_of
from tests.samples import NOW, location

SECRET = "S3CR3T"
TOKENS = [
    {"uid": f"{SECRET}1", "type": "RFID"},
    {"visual_number": f"{SECRET}2", "issuer": "Example"},
]


@pytest.mark.parametrize("version", ["ocpi-2.2.1", "ocpi-2.3.0"])
def test_a_private_location_stays_private_with_its_tokens(version):
    [record], _ = converted(plain({"publish": False, "publish_allowed_to": TOKENS}), version)
    assert (record["publish"], record["publish_allowed_to"]) == (False, TOKENS)


@pytest.mark.parametrize(
    ("changes", "publication"),
    [
        ({"publish": REMOVE}, None),
        ({"publish": "true"}, None),
        ({"publish": "false"}, "private"),
        ({"publish": 0}, "private"),
        ({"publish": "later"}, "private"),
        ({"publish": None, "publish_allowed_to": TOKENS}, "private"),
    ],
)
def test_in_doubt_a_location_is_private(changes, publication):
    assert site_of(plain(changes)).publication == publication


@pytest.mark.parametrize("fault", [{"issuer": "x" * 65}, {"type": "BADGE"}, {"site": "North"}])
def test_a_token_is_dropped_whole_so_that_it_never_matches_more_people(fault):
    source = plain({"publish": False, "publish_allowed_to": [TOKENS[0] | fault, TOKENS[1]]})
    [record], report = converted(source)
    assert record["publish_allowed_to"] == TOKENS[1:]
    assert found(report) == {"token-invalid publish_allowed_to"}


SPELLINGS = [
    {"publish": False, "publish_allowed_to": TOKENS},
    {"publish": True, "publish_allowed_to": TOKENS},
    {"publish": False, "publishAllowedTo": TOKENS},
    {"publish": False, "publish_allowed_to": SECRET},
    {"publish": False, "publish_allowed_to": [SECRET, {SECRET: SECRET}, {"uid": [SECRET]}]},
    {"publish": False, "publish_allowed_to": [{"uid": SECRET * 9, "type": SECRET}]},
    {"publish": False, "publish_allowed_to": TOKENS, "publishAllowedTo": [SECRET]},
    {"evses.0.publish_allowed_to": [SECRET]},
]


@pytest.mark.parametrize("target", registry.formats(), ids=lambda target: target.name)
def test_tokens_reach_no_other_format_and_no_report(target):
    records = [plain(changes | {"id": f"P{n}"}) for n, changes in enumerate(SPELLINGS)]
    source = encoded([*records, location(9)])
    for kind in {"static", "status"}.intersection(target.kinds):
        output, report = gateway.convert(source, target.name, kind=kind, now=NOW)
        assert report.points.written
        assert SECRET not in repr(report)
        assert (SECRET.encode() in output) == (target.name in ("ocpi-2.2.1", "ocpi-2.3.0"))
