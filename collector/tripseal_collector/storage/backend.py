"""What a kind of database must provide."""

from typing import Protocol

from sqlalchemy import Connection, Engine

from tripseal_protocol.errors import TripsealError


class Unavailable(TripsealError):
    """The database cannot be used just now. Nothing was acknowledged."""


class Backend(Protocol):
    name: str  # fit to print
    remedy: str
    engine: Engine

    def begin(self, connection: Connection, *, writing: bool) -> None:
        """A reader gets one snapshot. A writer waits for its turn, then sees every earlier commit."""
