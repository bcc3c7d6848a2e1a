"""Who is registered, and what an app may add: nothing that changes an earlier trip."""

import threading
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from sqlalchemy import Connection, select

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.tables import Row, Table
from tripseal_collector.log.contents import Content, TableRows
from tripseal_collector.log.records import open_content, packed_contents
from tripseal_collector.storage.schema import imports
from tripseal_protocol.errors import TripsealError

Logged = dict[str, Any]  # a row as the log holds it


class WouldRewrite(TripsealError):
    """The row would change what has already been judged."""


def registrant(table: Table[Row]) -> Literal["member", "vehicle"] | None:
    """What the table's first key names."""
    return next(each.column.roster for each in table.fields if each.name == table.key[0])


@dataclass
class _Index:
    position: int = -1
    rows: dict[str, dict[bytes, Logged]] = field(default_factory=lambda: defaultdict(dict))


class Register:
    """Tables by their first key. Each entry is read once, so a question costs the same in any size of table.

    Ask before appending, never after: what it reads it keeps, even if the transaction is rolled back.
    """

    def __init__(self) -> None:
        self._indexes: dict[tuple[str, str], _Index] = defaultdict(_Index)
        self._lock = threading.Lock()

    def rows(self, connection: Connection, project: str, table: Table[Row], name: str) -> list[Logged]:
        kind = registrant(table)

        def known_as(text: str) -> str:
            return subject(kind, text) if kind else text

        with self._lock:
            index = self._indexes[project, table.name]
            # By position alone, which is a short walk at the log's end.
            since = select(imports).where(imports.c.position > index.position).order_by(imports.c.position)
            for position, *target, _ in connection.execute(since).all():
                if target == [project, table.name]:
                    chunk = open_content(packed_contents(connection, [position])[position], TableRows)
                    for row in chunk.rows:
                        index.rows[known_as(row[table.key[0]])][chunk.key_of(row)] = row
                    for row in chunk.withdrawn:
                        index.rows[known_as(row[table.key[0]])].pop(chunk.key_of(row), None)
                index.position = position
            return list(index.rows.get(known_as(name), {}).values())

    def admit(self, table: Table[Row], today: date, connection: Connection, change: Content) -> None:
        """A newcomer's rows may be of any day so far. Anyone else's must hold from today."""
        assert isinstance(change, TableRows)
        for row in change.rows:
            name = row[table.key[0]]
            known = self.rows(connection, change.project, table, name)
            if table.holds_from is None:
                if known:
                    raise WouldRewrite(
                        f"{name} is in {table.name} with other values, on which earlier trips rest. "
                        "Use a new name, or have the operator correct the row."
                    )
                continue
            day = date.fromisoformat(row[table.holds_from])
            if day > today or (known and day < today):
                fault = "is still to come" if day > today else "would change earlier trips"
                raise WouldRewrite(
                    f"A row for {name} from {day} {fault}. Give {table.holds_from} as {today}, which is "
                    "today in the project's zone, or have the operator import the row."
                )
