import pytest

import gateway
from tests.oicp.support import only_point, page, read, record, written
from tests.samples import codes, noted

TYPE_2, CCS = "Type 2 Outlet", "CCS Combo 2 Plug (Cable Attached)"
CHADEMO, SCHUKO = "CHAdeMO", "Type F Schuko"


def ac(power, phases=3, **more):
    return {"PowerType": f"AC_{phases}_PHASE", "Power": power, **more}


def dc(power, **more):
    return {"PowerType": "DC", "Power": power, **more}


PAIRINGS = [
    ([CCS, CHADEMO, TYPE_2], [ac(43), dc(50)], [50, 50, 43]),
    ([TYPE_2, CCS], [dc(150), ac(22)], [22, 150]),
    ([CCS, CHADEMO], [dc(150), dc(50)], [150, 50]),
    ([TYPE_2, CCS, CHADEMO], [dc(150), dc(50), ac(22)], [22, 150, 50]),
    ([CHADEMO, CCS], [dc(150), dc(50, ChargingModes=["CHAdeMO"])], [50, 150]),
    ([TYPE_2, SCHUKO], [ac(3.7, 1), ac(22)], [22, 3.7]),
    ([TYPE_2, TYPE_2], [ac(7.4, 1), ac(22)], [7.4, 22]),
    ([TYPE_2], [ac(11), ac(22)], [22]),
    ([TYPE_2, CCS, CHADEMO], [ac(11), ac(22), dc(50)], [22, 50, 50]),
    ([TYPE_2, CCS], [dc(150), dc(250)], [150, 250]),
    ([TYPE_2, CCS], [dc(50)], [None, 50]),
    ([CCS], [ac(50)], [50]),
    ([SCHUKO], [ac(0.25, 1)], [0.25]),
    ([TYPE_2], [ac(0.25, 1)], [0.25]),
    ([TYPE_2], [ac(22000)], [22]),
    ([TYPE_2], [ac(0, Voltage=230, Amperage=16)], [11.04]),
    ([TYPE_2], [ac(0)], [None]),
    ([TYPE_2], [], [None]),
    ([], [ac(22), dc(50)], [22, 50]),
]


def kilowatts(site):
    [point] = site.points()
    return [one.power and one.power / 1000 for one in point.connectors]


@pytest.mark.parametrize(("plugs", "facilities", "expected"), PAIRINGS)
def test_each_plug_gets_its_power_and_keeps_it_through_oicp(plugs, facilities, expected):
    source = page(record(Plugs=plugs, ChargingFacilities=facilities))
    assert kilowatts(read(source)[0][0]) == expected
    [message], _ = written(source)
    assert message["content"][0]["Plugs"] == plugs
    assert kilowatts(read(page(*message["content"]))[0][0]) == expected


def test_a_plug_without_a_facility_and_a_facility_without_a_plug_are_not_silent():
    assert "oicp-plug-unpaired" in codes(
        only_point(Plugs=[TYPE_2, CCS], ChargingFacilities=[dc(50)])[2]
    )
    source = page(record(ChargingFacilities=[ac(22), ac(11)]))
    assert written(source)[0][0]["content"][0]["ChargingFacilities"] == [ac(22), ac(11)]
    assert ("not-carried", "point.extras.oicp.ChargingFacilities") in noted(
        gateway.convert(source, "ocpi").report
    )


def test_the_plug_decides_between_ac_and_dc():
    _, point, report = only_point(Plugs=[CCS], ChargingFacilities=[ac(50)])
    assert point.connectors[0].current == "dc"
    assert "value-contradicted" in codes(report)


def test_plugs_share_a_facility_when_written():
    plugs, facilities = [CCS, CHADEMO, TYPE_2], [dc(50), ac(43)]
    [message], _ = written(page(record(Plugs=plugs, ChargingFacilities=facilities)))
    assert message["content"][0]["ChargingFacilities"] == facilities


@pytest.mark.parametrize(
    ("stated", "pushed", "exact"),
    [(22, 22, True), (3.7, 4, False), (7.4, 7, False), (0.25, 0, False)],
)
def test_a_push_has_whole_kilowatts(stated, pushed, exact):
    source = page(record(ChargingFacilities=[ac(stated)]))
    [message], report = written(source, envelope="push")
    [facility] = message["OperatorEvseData"]["EvseDataRecord"][0]["ChargingFacilities"]
    assert repr(facility["Power"]) == repr(pushed)
    assert (("value-approximated", "connector.power") not in noted(report)) == exact
    assert written(source)[0][0]["content"][0]["ChargingFacilities"] == [ac(stated)]
