"""Who takes part in a project."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any, Literal

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.common_tables import DEVICES, TRACKS, Device
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.tables import Table

Owner = tuple[str | None, str | None]  # member, vehicle


class Roster:
    """Whose recordings belong to a project: its own devices', members' and vehicles'."""

    def __init__(self, methodology: Methodology[Any], rows: Callable[[Table[Any]], Sequence[Any]]) -> None:
        self._assignments: dict[str, list[Device]] = defaultdict(list)
        for row in sorted(rows(DEVICES) if DEVICES in methodology.tables else (), key=_valid_from_s):
            self._assignments[row.device].append(row)
        self._names = {
            subject(field.column.roster, name): name
            for table in methodology.tables
            for field in table.fields
            if field.column.roster
            for row in rows(table)
            if (name := getattr(row, field.name))
        }
        self._vins = [
            (row.vehicle, row.vin)
            for table in methodology.tables
            if {"vehicle", "vin"} <= {field.name for field in table.fields} and table is not TRACKS
            for row in rows(table)
            if row.vin
        ]

    @property
    def devices(self) -> dict[str, float]:
        """Those in the devices table, and from when."""
        return {device: _valid_from_s(rows[0]) for device, rows in self._assignments.items()}

    @property
    def subjects(self) -> set[str]:
        return set(self._names)

    def marks(self, enrolled: Iterable[tuple[str, str | None, str | None]]) -> dict[str, set[str]]:
        """What each subject could be known by in another project: its name, its VIN and its devices."""
        marks = {name: {name} for name in self._names}
        for vehicle, vin in self._vins:
            marks.setdefault(subject("vehicle", vehicle), set()).add(f"vin:{vin.upper()}")
        listed = [
            (row.device, row.member, row.vehicle) for rows in self._assignments.values() for row in rows
        ]
        for device, member, vehicle in (
            *listed,
            *(row for row in enrolled if row[0] not in self._assignments),
        ):
            if member:
                marks.get(subject("member", member), set()).add(f"carries:{device}")
            if vehicle:
                marks.get(subject("vehicle", vehicle), set()).add(f"fitted:{device}")
        return marks

    def assigned(self, device: str, time_s: float) -> Owner | None:
        rows = self._assignments.get(device, [])
        begun = bisect_right(rows, time_s, key=_valid_from_s)
        return self.spelt(rows[begun - 1].member, rows[begun - 1].vehicle) if begun else None

    def spelt(self, member: str | None, vehicle: str | None) -> Owner:
        """As the project's tables spell them."""
        return member, self._listed("vehicle", vehicle) or vehicle

    def lists(self, member: str | None, vehicle: str | None) -> bool:
        return bool(self._listed("member", member) or self._listed("vehicle", vehicle))

    def _listed(self, kind: Literal["member", "vehicle"], name: str | None) -> str | None:
        return self._names.get(subject(kind, name)) if name else None


def _valid_from_s(row: Device) -> float:
    return row.valid_from.timestamp() if row.valid_from else -inf
