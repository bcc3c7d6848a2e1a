"""The rules that `import` holds rows to. Whoever has the collector's key can write to the log without it."""

from math import inf
from typing import Any

from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.tables import Column
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.replay import Unsound


def check_tables(ledger: Ledger, project: str, methodology: Methodology[Any]) -> None:
    for table in methodology.tables:
        if table is TRACKS:  # logged as recordings, not as rows
            continue
        columns = {field.name: field.column for field in table.fields}
        for position, chunk in ledger.chunks(project, table.name):
            where = f"Log entry {position} (rows of {table.name})"
            if chunk.key != table.key:
                raise Unsound(f"{where} has another key than that table's, so a row could count twice.")
            for row in chunk.rows:
                for name, value in row.items():
                    if name not in columns:
                        raise Unsound(f"{where} has a column {name[:60]!r}, which that table does not.")
                    if not _in_range(value, columns[name]):
                        raise Unsound(f"{where} gives {name} as {str(value)[:60]}, which is out of range.")


def _in_range(value: object, column: Column) -> bool:
    if isinstance(value, list):
        return all(_in_range(each, column) for each in value)
    if not isinstance(value, int | float):
        return True
    return (
        (column.minimum is None or value >= column.minimum)
        and (column.above is None or value > column.above)
        and value <= (inf if column.maximum is None else column.maximum)
    )
