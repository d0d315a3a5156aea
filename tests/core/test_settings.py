"""Mapping tables and the configuration file."""

import pytest

import gateway
from gateway.config import load_config
from gateway.mappings import tables
from gateway.mappings.tables import table_names
from tests.samples import codes, document, location


def with_table(tmp_path, name, text):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(text)
    return tmp_path


def test_a_users_row_adds_a_spelling(tmp_path):
    feed = document(location(status="READY_FOR_USE"))
    assert "term-unknown" in codes(gateway.convert(feed, "ocpi").report)
    folder = with_table(
        tmp_path, "ocpi/status.csv", "wire,neutral,also\nAVAILABLE,available,READY_FOR_USE"
    )
    assert b'"AVAILABLE"' in gateway.convert(feed, "ocpi", mappings=folder).output


def test_a_users_row_overrides_a_built_in_one(tmp_path):
    folder = with_table(tmp_path, "oicp/status.csv", "wire,neutral,exact\nOutOfService,blocked,no")
    feed = document(location(status="BLOCKED"))
    assert b"OutOfService" in gateway.convert(feed, "oicp", kind="status", mappings=folder).output
    assert b"Occupied" in gateway.convert(feed, "oicp", kind="status").output


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("ocpi/state.csv", "wire,neutral", "no table ocpi/state"),
        ("ocpi/status.csv", "wire,nuetral\nA,available", "line 1: unknown .* 'nuetral'"),
        ("ocpi/status.csv", "wire,neutral\n\nA,availabel", "line 3: 'availabel' is not a neutral"),
        ("ocpi/status.csv", "wire,neutral,exact\nA,available,sort of", "line 2, column exact"),
        ("ocpi/status.csv", "wire,neutral\nA,available,x", "line 2: more cells"),
        ("ocpi/status.xlsx", "", "holds no table"),
    ],
)
def test_a_faulty_table_is_named(name, text, message, tmp_path):
    with pytest.raises(gateway.InputError, match=message):
        tables(with_table(tmp_path, name, text))


@pytest.mark.parametrize("name", table_names())
def test_what_is_written_exactly_reads_back_as_itself(name):
    vocabulary = tables().vocabulary(name)
    assert vocabulary.to_wire
    for neutral, wire in vocabulary.to_wire.items():
        assert vocabulary.match(wire).neutral == neutral


def test_an_operators_settings_go_over_the_defaults(tmp_path):
    text = (
        '[defaults]\nlegal_name = "A"\noperator_name = "B"\n[operators."de-exa"]\nlegal_name = "C"'
    )
    config = load_config(with_table(tmp_path, "c.toml", text) / "c.toml")
    own, other = config.for_operator("DE*EXA"), config.for_operator("DE*TWO")
    assert (own.legal_name, own.operator_name, other.legal_name) == ("C", "B", "A")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[publisher]\ncontry = 'DE'", "publisher.contry: unknown key"),
        ("[publisher]\ncountry = 'XY'", "publisher.country: 'XY' is not a country"),
        ("[publisher\n", "not valid TOML.*line 1"),
    ],
)
def test_a_faulty_configuration_is_named(text, message, tmp_path):
    with pytest.raises(gateway.InputError, match=message):
        load_config(with_table(tmp_path, "c.toml", text) / "c.toml")
