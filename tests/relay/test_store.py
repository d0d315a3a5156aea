import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import event, func, select, text

from gateway.config.relay import StoreSettings
from gateway.relay import upkeep
from gateway.relay.store import Store, StoreError, inventory, schema
from gateway.relay.store.database import VERSION_TABLE
from gateway.relay.store.peers import PeerRow, TakenOver, Tenure
from tests.relay.rig import RECEIVER, all_available, eventually, publishing, pulling
from tests.standins import samples
from tests.standins.cpo import Cpo
from tests.standins.samples import evse_id

FIRST_RELEASE = Path(__file__).with_name("store_0001.sql")
SINK = PeerRow("sink", "nap")


@pytest.fixture
def open_store(opened, store_url):
    def make():
        store = opened(closing(Store(StoreSettings(url=store_url), Path())))
        store.migrate()
        return store

    return make


def count(relay, table):
    with relay.shared.store.connect() as db:
        return db.scalar(select(func.count()).select_from(table))


def test_the_migrations_give_the_declared_tables(open_store):
    open_store()
    with open_store().connect() as db:
        found = MigrationContext.configure(db, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(found, schema.metadata) == []


def test_a_store_of_a_later_release_is_refused(open_store):
    with open_store().connect() as db:
        db.execute(text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    with pytest.raises(StoreError, match="schema 9999 is of a later release"):
        open_store()


def test_a_store_of_the_first_release_keeps_its_ids_prices_and_statuses(rig, nap, tmp_path):
    """Never regenerate the dump: it stands for the databases that users have."""
    with closing(sqlite3.connect(tmp_path / "relay.db")) as db:
        db.executescript(FIRST_RELEASE.read_text(encoding="utf-8"))
    relay = rig([RECEIVER | {"silence": 1e9}], [publishing(nap)])
    relay.cycle()
    assert nap.statuses == {evse_id(0, 1): "charging", evse_id(0, 2): "available"}
    assert nap.evse_ids.keys() == {"DE*ABC:point:L0::0-1", "DE*ABC:point:L0::0-2"}
    assert nap.prices[evse_id(0, 1)] == [0.5]
    relay.patch_status(0, 2, "RESERVED")
    relay.cycle()
    assert nap.log[-1] == ("delta", {evse_id(0, 2): "reserved"})


def test_a_failed_change_leaves_nothing(open_store):
    store = open_store()
    SINK.enrol(store)
    before = store.seq()
    with pytest.raises(KeyError), store.change() as change:
        SINK.update(change.db, error="half")
        raise KeyError
    with store.connect() as db:
        assert (SINK.read(db).error, store.seq()) == (None, before)


def test_one_replica_at_a_time_and_the_one_before_can_no_longer_write(open_store):
    one, other = open_store(), open_store()
    SINK.enrol(one)
    first = Tenure.take(one, SINK)
    assert Tenure.take(other, SINK) is None
    first.save({"n": 1})
    first.release()
    taken = []
    eventually(lambda: taken.append(Tenure.take(other, SINK)) or taken[-1])
    assert taken[-1].state(dict) == {"n": 1}
    with pytest.raises(TakenOver):
        first.save({"n": 2})
    taken[-1].release()


def test_without_its_database_the_relay_acknowledges_nothing_and_then_recovers(rig, nap, postgres):
    relay = rig([RECEIVER], [publishing(nap)], postgres.fresh_url())
    relay.put_locations([0])
    with relay.working():
        eventually(lambda: nap.statuses == all_available([0]))
        postgres.stop()
        try:
            refused = relay.push("PATCH", "locations/L0/0-1", {"status": "BLOCKED"})
            health = relay.http.get("/health")
        finally:
            postgres.start()
        assert (refused.status_code, refused.json()["status_code"]) == (503, 3000)
        assert health.status_code == 503
        relay.patch_status(0, 2, "CHARGING")
        expected = {evse_id(0, 1): "available", evse_id(0, 2): "charging"}
        eventually(lambda: nap.statuses == expected)


def test_old_versions_go_once_no_table_holds_them(rig, opened, cpo, nap, store_url):
    relay = rig([pulling(cpo)], [publishing(nap, table_interval=3600)], store_url)
    for name in "ABCD":
        cpo.locations["L0"]["name"] = name
        cpo.set_status(0, 1, "AVAILABLE")
        relay.cycle()
    # Five current ones, and the one that is published.
    assert count(relay, schema.versions) == 6
    cpo.set_status(0, 1, "CHARGING")
    relay.cycle()
    assert nap.log[-1] == ("delta", {evse_id(0, 1): "charging"})


def test_removed_sites_and_points_are_forgotten_in_time(rig, cpo, nap, store_url, monkeypatch):
    relay = rig([pulling(cpo, full_interval=0.001)], [publishing(nap)], store_url)
    relay.cycle()
    del cpo.locations["L4"], cpo.locations["L0"]["evses"][1]
    relay.cycle()
    assert count(relay, schema.points) == 10
    monkeypatch.setattr(upkeep, "KEEP_REMOVED", 0)
    monkeypatch.setattr(inventory, "KEEP_REMOVED", 0)
    relay.cycle()
    assert nap.kinds.count("table") == 2
    cpo.locations["L0"]["name"] = "Renamed"
    relay.cycle()
    assert (count(relay, schema.sites), count(relay, schema.points)) == (4, 7)


def test_a_source_taken_out_of_the_configuration(rig, opened, cpo, nap, store_url):
    other = pulling(opened(Cpo([samples.location(7)])), name="other")
    rig([pulling(cpo), other], [publishing(nap)], store_url).cycle()
    relay = rig([pulling(cpo)], [publishing(nap)], store_url)
    for ago, expected in ((0, "available"), (600, "unknown"), (90_000, None)):
        PeerRow("source", "other").note(relay.shared.store, configured_at=time.time() - ago)
        relay.cycle()
        relay.cycle()
        assert nap.statuses.get(evse_id(7, 1)) == expected
    assert count(relay, schema.peers) == 2


def test_no_statement_behind_a_status_and_its_delta_reads_a_whole_table(rig, nap):
    relay = rig([RECEIVER], [publishing(nap, sources=["push"])])
    relay.put_locations(range(3))
    relay.cycle()
    store, statements = relay.shared.store, {}

    def note(connection, cursor, statement, parameters, context, many):
        statements[statement] = parameters[0] if many else parameters

    event.listen(store._engine, "before_cursor_execute", note)
    relay.patch_status(0, 1, "CHARGING")
    relay.push("PATCH", "locations/L1", {"name": "Renamed"})
    relay.sinks[0].settings = relay.sinks[0].settings.model_copy(update={"table_interval": 3600})
    assert relay.sinks[0].run_once() is None
    event.remove(store._engine, "before_cursor_execute", note)
    assert nap.kinds[2:] == ["delta"]
    with closing(sqlite3.connect(store.file)) as db:
        for statement, parameters in statements.items():
            for *_, step in db.execute(f"EXPLAIN QUERY PLAN {statement}", parameters):
                large = any(
                    f"relay_{name}" in step
                    for name in ("sites", "versions", "points", "records", "links")
                )
                too_wide = step.startswith("SCAN") or step.endswith(("(source=?)", "kind=?)"))
                assert not (large and too_wide), (statement, step)
