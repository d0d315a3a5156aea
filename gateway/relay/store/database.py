"""Opening the database, migrating it, and changing it one transaction at a time."""

import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from gateway.config.relay import StoreSettings
from gateway.errors import GatewayError
from gateway.relay.store.locks import FileLock, Lock, SessionLock
from gateway.relay.store.schema import clock
from gateway.remote.secrets import secret

VERSION_TABLE = "relay_schema"
# Rows handled in one transaction: few enough that a waiting status is not held up for long.
BATCH = 100
LOCK_TIMEOUT = 60
BUSY_FOR = 0.05
# The server must notice a replica that vanished, or that replica's locks would last for hours.
POSTGRES_SESSION = (
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3; "
    "SET idle_in_transaction_session_timeout = '60s'"
)
POSTGRES_CLIENT = {"connect_timeout": 10, "keepalives_idle": 10, "tcp_user_timeout": 20_000}

Item = TypeVar("Item")
_TICK = clock.update().values(seq=clock.c.seq + 1).returning(clock.c.seq)
_READING = select(clock.c.seq)


class StoreError(GatewayError):
    """The database cannot be reached, or is not one that this release can use."""


@dataclass(slots=True, frozen=True)
class Change:
    """A transaction that has the store to itself."""

    db: Connection
    seq: int
    now: float


class Store:
    def __init__(self, settings: StoreSettings, folder: Path) -> None:
        url = _url(settings, folder)
        self.name = url.set(query={}).render_as_string(hide_password=True)
        self.file = Path(url.database or "") if url.drivername == "sqlite" else None
        self._engine = _engine(url)
        self._turnstile, self._writing = threading.Lock(), threading.Lock()
        self._changed_at, self._changer = 0.0, 0

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """For reading, and for notes that need no place on the clock. Commits at the end."""
        try:
            with self._engine.begin() as db:
                yield db
        except SQLAlchemyError as error:
            raise self._explained(error) from error

    @contextmanager
    def change(self, *, bulk: bool = False) -> Iterator[Change]:
        """A `bulk` change that kept another waiting then leaves the store alone for as long."""
        # The turnstile keeps a thread from taking the lock again while another waits for it.
        with self._turnstile:
            self._writing.acquire()
        started = time.monotonic()
        try:
            with self.connect() as db:
                yield Change(db, db.execute(_TICK).scalar_one(), time.time())
        finally:
            self._changed_at, self._changer = time.monotonic(), threading.get_ident()
            in_the_way = self._turnstile.locked()
            self._writing.release()
        if bulk and in_the_way:
            time.sleep(time.monotonic() - started)

    def is_busy(self) -> bool:
        """Whether another thread of this process is making changes, or just was."""
        recent = time.monotonic() - self._changed_at < BUSY_FOR
        return self._writing.locked() or (recent and self._changer != threading.get_ident())

    def seq(self) -> int:
        """Every change up to this number has been committed."""
        with self.connect() as db:
            return int(db.execute(_READING).scalar_one())

    def lock(self, name: str) -> Lock | None:
        """Take a lock that one process at a time can hold, and that ends with the process."""
        try:
            if self.file:
                return FileLock.take(self.file.with_name(f"{self.file.name}-locks"), name)
            return SessionLock.take(self._engine, name)
        except (SQLAlchemyError, OSError) as error:
            raise self._explained(error) from error

    def schema_version(self) -> str | None:
        """None for a database that has no tables of ours yet."""
        if self.file and not self.file.exists():
            return None
        with self.connect() as db:
            found = MigrationContext.configure(db, opts={"version_table": VERSION_TABLE})
            version = found.get_current_revision()
        scripts = ScriptDirectory.from_config(_alembic())
        if version and version not in {script.revision for script in scripts.walk_revisions()}:
            raise StoreError(f"{self.name}: schema {version} is of a later release of evgateway")
        return version

    def migrate(self) -> None:
        """Create the tables or bring them up to date, wholly or not at all."""
        while (lock := self.lock("schema")) is None:
            time.sleep(0.1)
        try:
            if self.file and not self.file.exists():
                # It will hold tokens. SQLite gives its side files the same permissions.
                self.file.touch(0o600)
            self.schema_version()
            with self.connect() as db:
                if self.file:
                    db.exec_driver_sql("PRAGMA journal_mode = WAL")
                    # The driver would run DDL outside any transaction.
                    db.exec_driver_sql("BEGIN IMMEDIATE")
                command.upgrade(_alembic(db), "head")
        finally:
            lock.release()

    def _explained(self, error: Exception) -> StoreError:
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        return StoreError(f"{self.name}: {cause}")


def batches(items: Iterable[Item], size: int = BATCH) -> Iterator[list[Item]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def _alembic(db: Connection | None = None) -> AlembicConfig:
    config = AlembicConfig(attributes={"connection": db, "version_table": VERSION_TABLE})
    scripts = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", scripts.replace("%", "%%"))
    return config


def _url(settings: StoreSettings, folder: Path) -> URL:
    try:
        url = make_url(settings.url)
    except (ArgumentError, ValueError):
        raise StoreError("store.url is not a database URL") from None
    if url.drivername == "sqlite":
        if url.database in (None, "", ":memory:"):
            raise StoreError("store.url must name a file, as in sqlite:///relay.db")
        return url.set(database=str(folder / (url.database or "")))
    url = url.set(drivername="postgresql+psycopg")
    return url.set(password=secret(settings.password_env)) if settings.password_env else url


def _engine(url: URL) -> Engine:
    # Each source and sink has a thread, so the number of connections is bounded without a cap.
    pool: dict[str, Any] = {"pool_size": 8, "max_overflow": -1, "hide_parameters": True}
    if url.drivername == "sqlite":
        engine = create_engine(url, connect_args={"timeout": LOCK_TIMEOUT}, **pool)
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    try:
        defaults = {key: value for key, value in POSTGRES_CLIENT.items() if key not in url.query}
        engine = create_engine(url, connect_args=defaults, **pool)
    except ImportError:
        raise StoreError("PostgreSQL needs: pip install 'evgateway[all]'") from None
    event.listen(engine, "connect", _prepare_postgres)
    return engine


def _prepare_sqlite(connection: Any, _: object) -> None:
    # An acknowledged change must survive a power cut.
    connection.execute("PRAGMA synchronous = FULL")


def _prepare_postgres(connection: Any, _: object) -> None:
    connection.execute(POSTGRES_SESSION)
    connection.commit()
