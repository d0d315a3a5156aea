"""The tables as they are now. A change here needs a migration in `migrations/versions/`.

Times are seconds since 1970. `seq` columns hold readings of the clock.
"""

from hashlib import sha256

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

LONGEST_KEY = 200

metadata = MetaData()

clock = Table(
    "relay_clock",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("seq", BigInteger, nullable=False),
)

# Sources and sinks. `state`, `credentials` and `report` are JSON.
peers = Table(
    "relay_peers",
    metadata,
    Column("role", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    # Raised by each replica that takes the peer over, so that the one before can no longer write.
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

# A source's objects in its own words, for protocols whose messages only amend earlier ones.
records = Table(
    "relay_records",
    metadata,
    Column("source", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
    Column("pushed_at", Double),
    # Set until the sites made from this record have been brought up to date.
    Column("stale_seq", BigInteger),
    Index("relay_records_owner", "source", "kind", "owner"),
    Index("relay_records_stale", "source", "stale_seq"),
)

# Which OCPI Location names which tariff.
links = Table(
    "relay_links",
    metadata,
    Column("source", Text, primary_key=True),
    Column("record", Text, primary_key=True),
    Column("tariff", Text, primary_key=True),
    Index("relay_links_tariff", "source", "tariff"),
)

sites = Table(
    "relay_sites",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("key", Text, nullable=False),
    Column("source", Text, nullable=False),
    # The record, or the owner of the records, that the site was made from.
    Column("origin", Text, nullable=False),
    Column("changed_at", Double, nullable=False),
    Column("gone_at", Double),
    Index("relay_sites_key", "key", unique=True),
    Index("relay_sites_origin", "source", "origin"),
)

# Static content in the neutral encoding, valid from `first_seq` until just before `end_seq`.
versions = Table(
    "relay_versions",
    metadata,
    Column("site_id", BigInteger, primary_key=True, autoincrement=False),
    Column("first_seq", BigInteger, primary_key=True, autoincrement=False),
    Column("end_seq", BigInteger),
    Column("created_at", Double, nullable=False),
    Column("encoding", Integer, nullable=False),
    Column("body", LargeBinary, nullable=False),
    Index("relay_versions_first", "first_seq"),
    Index("relay_versions_end", "end_seq"),
)

# Every id under which a site, station or point is published, so that none is given out twice.
published_ids = Table(
    "relay_published_ids",
    metadata,
    Column("id", Text, primary_key=True),
    Column("site_id", BigInteger, nullable=False),
    Index("relay_published_ids_site", "site_id"),
)

# The present state of each point. `key` is the id under which the point is published.
points = Table(
    "relay_points",
    metadata,
    Column("site_id", BigInteger, primary_key=True, autoincrement=False),
    Column("key", Text, primary_key=True),
    Column("source", Text, nullable=False),
    # The ids by which the source's status messages name the site and the point.
    Column("source_site", Text),
    Column("source_id", Text),
    Column("evse_key", Text),
    # False once the source's data no longer holds the point, whatever its status says.
    Column("listed", Boolean, nullable=False),
    Column("status", Text),
    Column("status_at", Double, nullable=False),
    # JSON: planned statuses, and what else a status message said that only its family can hold.
    Column("planned", LargeBinary),
    Column("extras", LargeBinary),
    Column("seq", BigInteger, nullable=False),
    Column("price_seq", BigInteger, nullable=False),
    Column("changed_at", Double, nullable=False),
    Index("relay_points_seq", "seq"),
    Index("relay_points_source_id", "source", "source_id"),
    Index("relay_points_evse", "source", "evse_key"),
)


def storable(key: str) -> str:
    """PostgreSQL takes no NUL in a text and no long text in an index."""
    if len(key) <= LONGEST_KEY and key.isprintable():
        return key
    return "#" + sha256(key.encode(errors="surrogatepass")).hexdigest()
