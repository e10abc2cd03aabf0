"""Opens SQLite or PostgreSQL, and keeps its tables up to date."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, event, exc

from emg_signal.errors import InputError
from emg_signal.people import data_folder

CONNECTIONS = 8
_MIGRATION_LOCK = 0x656D67


class UnavailableError(InputError):
    """The database does not answer now. It may later."""


def _url_of(text: str) -> URL:
    if not text:
        try:
            data_folder().mkdir(parents=True, exist_ok=True, mode=0o700)
        except OSError as error:
            raise InputError(f"{data_folder()} cannot be made: {error.strerror}") from None
        text = str(data_folder() / "archive.sqlite3")
    try:
        url = sqlalchemy.make_url(text) if "://" in text else URL.create("sqlite", database=text)
    except (exc.ArgumentError, ValueError):  # Its message would show the password.
        raise InputError("the database's URL is not valid; see docs/archive.md") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError("the database must be a file, or postgresql://USER@HOST/NAME")
    return url.set(drivername="sqlite", database=str(Path(url.database or "").expanduser()))


def _prepare_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = None  # Or the driver would begin transactions too late.
    for setting in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {setting}")


class Database:
    def __init__(self, url: str = "") -> None:
        """An empty one is a file in the user's data folder. Nothing is opened yet."""
        self.url = _url_of(url)
        self.is_sqlite = self.url.drivername == "sqlite"
        self._migrated = False
        self._migrating = threading.Lock()
        # SQLite has one writer, and those that wait for it would poll.
        self._writer: AbstractContextManager[Any] = (
            threading.Lock() if self.is_sqlite else nullcontext()
        )
        timeouts = {"connect_timeout": 3, "tcp_user_timeout": 10_000}
        self._engine = sqlalchemy.create_engine(
            self.url,
            connect_args={"timeout": 3} if self.is_sqlite else timeouts,
            pool_size=CONNECTIONS,
            pool_timeout=3,
            pool_pre_ping=True,
        )
        if self.is_sqlite:
            event.listen(self._engine, "connect", _prepare_sqlite)

    def __str__(self) -> str:
        shown = self.url.set(drivername="postgresql", query={})
        return str(self.url.database) if self.is_sqlite else shown.render_as_string()

    def close(self) -> None:
        self._engine.dispose()

    def migrate(self) -> None:
        with self._migrating:
            if self._migrated:
                return
            config = Config()
            folder = str(Path(__file__).with_name("migrations"))
            config.set_main_option("script_location", folder.replace("%", "%%"))
            with self._transaction(writes=True) as connection:
                if not self.is_sqlite:  # Two servers may start at once.
                    lock = sqlalchemy.func.pg_advisory_xact_lock(_MIGRATION_LOCK)
                    connection.execute(sqlalchemy.select(lock))
                config.attributes["connection"] = connection
                try:
                    command.upgrade(config, "head")
                except CommandError:
                    raise InputError(f"{self} is from a newer emg_stack; upgrade") from None
            self._migrated = True

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        self.migrate()
        with self._transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All of the block is on the disk when it ends, or none of it."""
        self.migrate()
        with self._writer, self._transaction(writes=True) as connection:
            yield connection

    @contextmanager
    def _transaction(self, writes: bool) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
                yield connection
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", "all connections are busy")).partition("\n")[0]
            raise UnavailableError(f"the database {self} cannot be used: {cause}") from None
