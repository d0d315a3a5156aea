"""What the relay knows, in SQLite or PostgreSQL.

Every change takes the next number of one clock, and changes commit in that order. A site's static
content is kept as immutable versions, each valid for a range of that clock, so "the table that this
sink holds" and "what it has not been told yet" are each one number.
"""

from gateway.relay.store.database import Change, Store, StoreError

__all__ = ["Change", "Store", "StoreError"]
