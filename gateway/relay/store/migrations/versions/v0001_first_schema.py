"""The first schema."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, LargeBinary, Text

revision = "0001"
down_revision = None


def upgrade() -> None:
    clock = op.create_table(
        "relay_clock",
        Column("id", Integer, primary_key=True, autoincrement=False),
        Column("seq", BigInteger, nullable=False),
    )
    op.bulk_insert(clock, [{"id": 1, "seq": 0}])
    op.create_table(
        "relay_peers",
        Column("role", Text, primary_key=True),
        Column("name", Text, primary_key=True),
        Column("epoch", BigInteger, nullable=False),
        Column("state", LargeBinary),
        Column("credentials", LargeBinary),
        Column("report", LargeBinary),
        Column("configured_at", Double, nullable=False),
        Column("succeeded_at", Double),
        Column("failed_at", Double),
        Column("error", Text),
        Column("heard_at", Double),
        Column("silenced_at", Double),
        Column("loading_until", Double),
    )
    op.create_table(
        "relay_records",
        Column("source", Text, primary_key=True),
        Column("kind", Text, primary_key=True),
        Column("key", Text, primary_key=True),
        Column("owner", Text, nullable=False),
        Column("body", LargeBinary, nullable=False),
        Column("pushed_at", Double),
        Column("stale_seq", BigInteger),
    )
    op.create_index("relay_records_owner", "relay_records", ["source", "kind", "owner"])
    op.create_index("relay_records_stale", "relay_records", ["source", "stale_seq"])
    op.create_table(
        "relay_links",
        Column("source", Text, primary_key=True),
        Column("record", Text, primary_key=True),
        Column("tariff", Text, primary_key=True),
    )
    op.create_index("relay_links_tariff", "relay_links", ["source", "tariff"])
    op.create_table(
        "relay_sites",
        Column("id", BigInteger, primary_key=True, autoincrement=False),
        Column("key", Text, nullable=False),
        Column("source", Text, nullable=False),
        Column("origin", Text, nullable=False),
        Column("changed_at", Double, nullable=False),
        Column("gone_at", Double),
    )
    op.create_index("relay_sites_key", "relay_sites", ["key"], unique=True)
    op.create_index("relay_sites_origin", "relay_sites", ["source", "origin"])
    op.create_table(
        "relay_versions",
        Column("site_id", BigInteger, primary_key=True, autoincrement=False),
        Column("first_seq", BigInteger, primary_key=True, autoincrement=False),
        Column("end_seq", BigInteger),
        Column("created_at", Double, nullable=False),
        Column("encoding", Integer, nullable=False),
        Column("body", LargeBinary, nullable=False),
    )
    op.create_index("relay_versions_first", "relay_versions", ["first_seq"])
    op.create_index("relay_versions_end", "relay_versions", ["end_seq"])
    op.create_table(
        "relay_published_ids",
        Column("id", Text, primary_key=True),
        Column("site_id", BigInteger, nullable=False),
    )
    op.create_index("relay_published_ids_site", "relay_published_ids", ["site_id"])
    op.create_table(
        "relay_points",
        Column("site_id", BigInteger, primary_key=True, autoincrement=False),
        Column("key", Text, primary_key=True),
        Column("source", Text, nullable=False),
        Column("source_site", Text),
        Column("source_id", Text),
        Column("evse_key", Text),
        Column("listed", Boolean, nullable=False),
        Column("status", Text),
        Column("status_at", Double, nullable=False),
        Column("planned", LargeBinary),
        Column("extras", LargeBinary),
        Column("seq", BigInteger, nullable=False),
        Column("price_seq", BigInteger, nullable=False),
        Column("changed_at", Double, nullable=False),
    )
    op.create_index("relay_points_seq", "relay_points", ["seq"])
    op.create_index("relay_points_source_id", "relay_points", ["source", "source_id"])
    op.create_index("relay_points_evse", "relay_points", ["source", "evse_key"])
