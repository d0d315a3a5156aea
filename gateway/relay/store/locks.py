"""Locks between processes. None has a lease to wait out: a killed holder frees it at once."""

import sqlite3
from hashlib import sha256
from pathlib import Path
from typing import Protocol, Self

from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.exc import SQLAlchemyError


class Lock(Protocol):
    def held(self) -> bool: ...

    def release(self) -> None: ...


class FileLock:
    """An empty SQLite file held exclusively, which works on every operating system."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    @classmethod
    def take(cls, folder: Path, name: str) -> Self | None:
        folder.mkdir(exist_ok=True)
        try:
            connection = sqlite3.connect(folder / name, timeout=0, check_same_thread=False)
        except sqlite3.Error as error:
            raise OSError(f"{folder / name}: {error}") from error
        try:
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            connection.close()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise OSError(f"{folder / name}: {error}") from error
            return None
        return cls(connection)

    def held(self) -> bool:
        return True

    def release(self) -> None:
        self._connection.close()


class SessionLock:
    """A PostgreSQL advisory lock, on a connection of its own."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @classmethod
    def take(cls, engine: Engine, name: str) -> Self | None:
        connection = engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        try:
            # Relays in different schemas of one database have nothing to do with each other.
            schema = connection.scalar(select(func.current_schema()))
            digest = sha256(f"evgateway/{schema}/{name}".encode()).digest()
            number = int.from_bytes(digest[:8], signed=True)
            if connection.scalar(select(func.pg_try_advisory_lock(number))):
                return cls(connection)
        except SQLAlchemyError:
            connection.close()
            raise
        connection.close()
        return None

    def held(self) -> bool:
        try:
            return not self._connection.invalidated and bool(self._connection.scalar(select(1)))
        except SQLAlchemyError:
            return False

    def release(self) -> None:
        # Back in the pool, the session would keep the lock.
        self._connection.invalidate()
        self._connection.close()
