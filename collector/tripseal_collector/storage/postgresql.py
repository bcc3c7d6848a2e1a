"""The back end that several collector processes, on any machines, can share."""

import logging
import re
from typing import Any

from sqlalchemy import Connection, create_engine, event

from tripseal_protocol.errors import TripsealError

from .backend import Unavailable

logger = logging.getLogger(__name__)

OLDEST_VERSION = 14
KEPT_CONNECTIONS = 8
MOST_CONNECTIONS = 20
WRITERS_LOCK = int.from_bytes(b"tripseal")

# With an @ or / left bare in a password, libpq takes part of it for a host, and prints that in its errors.
_URL = re.compile(r"postgres(ql)?://([^@/\s]*@)?[^@\s\x00]*")
# Each end gives up on a machine that has vanished within half a minute, which also frees its turn to write.
_KEEPALIVE = {"keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 3}
_UNLESS_GIVEN = _KEEPALIVE | {
    "application_name": "tripseal",
    "connect_timeout": 10,
    "target_session_attrs": "read-write",
    "tcp_user_timeout": 30_000,
}
_READ = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
# A snapshot taken before the lock would miss the last writer's commit, so writers read what is committed.
_WRITE = (
    "BEGIN ISOLATION LEVEL READ COMMITTED; "
    "SELECT set_config('synchronous_commit', 'on', true) "
    "WHERE current_setting('synchronous_commit') <> 'remote_apply'; "
    f"SELECT pg_advisory_xact_lock({WRITERS_LOCK})"
)


class PostgreSQL:
    remedy = "See that the server is running and has room, and that the URL and the role's rights are right."

    def __init__(self, url: str, wait_s: float) -> None:
        given = _parameters(url)
        place = ":".join(str(given[part]) for part in ("host", "port") if part in given)
        self.name = f"postgresql://{place}/{given.get('dbname', '')}"
        self._wait_s = wait_s
        self.engine = create_engine(
            "postgresql+psycopg://",
            connect_args=_UNLESS_GIVEN | given | {"client_encoding": "UTF8"},
            isolation_level="AUTOCOMMIT",  # `begin` opens each transaction itself
            pool_size=KEPT_CONNECTIONS,
            max_overflow=MOST_CONNECTIONS - KEPT_CONNECTIONS,
            pool_timeout=wait_s,
            pool_pre_ping=True,
            hide_parameters=True,  # they may hold positions
        )
        event.listen(self.engine, "connect", self._configure)
        event.listen(self.engine, "commit", _refuse_if_aborted)

    def begin(self, connection: Connection, *, writing: bool) -> None:
        connection.exec_driver_sql(_WRITE if writing else _READ)

    def _configure(self, connection: Any, _record: object) -> None:
        if connection.info.server_version < OLDEST_VERSION * 10_000:
            raise Unavailable(f"{self.name} is older than PostgreSQL {OLDEST_VERSION}. Upgrade it.")
        if connection.info.parameter_status("server_encoding") != "UTF8":
            raise Unavailable(f"{self.name} cannot hold every name. Create it with ENCODING 'UTF8'.")
        settings = {f"tcp_{name}": value for name, value in _KEEPALIVE.items()}
        settings |= {"lock_timeout": round(self._wait_s * 1000), "extra_float_digits": 3}
        connection.execute("; ".join(f"SET {name} = {value}" for name, value in settings.items()))
        if connection.execute("SHOW fsync").fetchone() != ("on",):
            logger.warning("%s has fsync off, so a power cut can lose what was acknowledged.", self.name)


def _parameters(url: str) -> dict[str, Any]:
    """No error repeats any of the URL, which may hold a password."""
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise TripsealError(
            "A PostgreSQL database needs the postgresql extra. "
            'In a clone of Tripseal, run: pip install ".[collector,postgresql]"'
        ) from None
    try:
        given = conninfo_to_dict(url) if _URL.fullmatch(url) else None
    except (ProgrammingError, UnicodeError):
        given = None
    if given is None or not re.fullmatch("[0-9,]*", str(given.get("port", ""))):
        raise TripsealError(
            "The database must be a URL such as postgresql://USER:PASSWORD@HOST:5432/NAME. "
            "In a password, write @ as %40, / as %2F, % as %25 and a space as %20."
        )
    return given


def _refuse_if_aborted(connection: Connection) -> None:
    """After a failed statement, PostgreSQL answers COMMIT by rolling back, and reports no error."""
    driver: Any = connection.connection.driver_connection
    if driver.info.transaction_status.name == "INERROR":
        driver.rollback()
        raise Unavailable("A statement failed, so the database kept none of the transaction. Try again.")
