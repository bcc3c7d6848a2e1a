"""What each kind of entry holds, other than a report, whose content is its envelope."""

import hashlib
import math
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import msgspec

from tripseal_calc.framework.claims import subject
from tripseal_calc.framework.results import Assessment
from tripseal_calc.track.fuel import Engine
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import Kind, tag
from tripseal_protocol.recording import Name, Recording, TimeMs

MAX_CONTENT_BYTES = 256 * 2**20


class Content(msgspec.Struct, frozen=True):
    kind: ClassVar[Kind]

    def tags(self) -> tuple[str, ...]:
        return ()


class Configuration(Content, frozen=True):
    """The [project] tables of tripseal.toml, in their order. The rest of that file changes no figure."""

    kind: ClassVar[Kind] = "config"
    projects: dict[str, Any]


class Enrolment(Content, frozen=True, omit_defaults=True):
    """A key for a device. It replaces any earlier key of that device."""

    kind: ClassVar[Kind] = "enrolment"
    device: Name
    public_key: bytes
    member: Name | None
    vehicle: Name | None
    since_ms: TimeMs | None = None  # if not the entry's time, as when it stands in for one lost in a restore

    def tags(self) -> tuple[str, ...]:
        tags = [tag("key", digest(self.public_key)), tag("device", self.device)]
        if self.member:
            tags.append(tag("subject", subject("member", self.member)))
        if self.vehicle:
            tags.append(tag("subject", subject("vehicle", self.vehicle)))
        return tuple(tags)


class Revocation(Content, frozen=True):
    """Ends every key that the device has had so far."""

    kind: ClassVar[Kind] = "revocation"
    device: Name

    def tags(self) -> tuple[str, ...]:
        return (tag("device", self.device),)


class Reinstatement(Content, frozen=True):
    """Undoes the latest of the device's revocations that still stands."""

    kind: ClassVar[Kind] = "reinstatement"
    device: Name

    def tags(self) -> tuple[str, ...]:
        return (tag("device", self.device),)


class Source(msgspec.Struct, frozen=True):
    name: str
    sha256: str
    fingerprint: str  # of the file together with the options that it was read with


class TableRows(Content, frozen=True):
    """Rows that are new or that supersede those with the same key, and the keys of rows withdrawn."""

    kind: ClassVar[Kind] = "table"
    project: str
    table: str
    source: Source
    key: tuple[str, ...]
    rows: list[dict[str, Any]]
    withdrawn: list[dict[str, Any]] = []

    def tags(self) -> tuple[str, ...]:
        return (tag("project", self.project),)

    def key_of(self, row: dict[str, Any]) -> bytes:
        return row_key(self.key, row)

    def row_keys(self) -> Iterator[bytes]:
        """`key_of` each row, by column, which is quicker."""
        if not self.key:
            return map(self.key_of, self.rows)
        columns = ([row.get(column) for row in self.rows] for column in self.key)
        return map(msgspec.json.encode, zip(*columns, strict=True))

    def key_digest(self, row: dict[str, Any]) -> bytes:
        return _short_digest(f"{self.project}\n{self.table}\n".encode() + self.key_of(row))


class ImportedTrack(Content, frozen=True):
    """All of a device's unsigned readings for a UTC day. It supersedes any earlier entry for that day."""

    kind: ClassVar[Kind] = "track"
    project: str
    device: Name
    source: Source
    recording: Recording
    engine: Engine = msgspec.field(default_factory=Engine)  # a claim of the log or the operator, no reading

    def tags(self) -> tuple[str, ...]:
        return (tag("project", self.project),)


class Figures(msgspec.Struct, frozen=True):
    baseline_tco2: float = 0.0
    project_tco2: float = 0.0
    deduction_tco2: float = 0.0
    reductions_tco2: float = 0.0

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        return cls(*(float(getattr(assessment, name)) for name in cls.__struct_fields__))

    def less(self, other: "Figures") -> "Figures":
        """Float error is no difference."""
        pairs = zip(msgspec.structs.astuple(self), msgspec.structs.astuple(other), strict=True)
        return Figures(*(0.0 if same_figure(ours, theirs) else ours - theirs for ours, theirs in pairs))


def same_figure(one: float, other: float) -> bool:
    """Machines may round differently in the last digits."""
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)


class Issuance(Content, frozen=True):
    """A year closed at these figures. Closing it again issues only the difference."""

    kind: ClassVar[Kind] = "issuance"
    project: str
    year: int
    log_size: int  # the figures are those of the log's first so many entries
    figures: Figures
    issued_tco2: float  # the reductions, less what earlier closings of this year issued
    software: str
    note: str = ""

    def tags(self) -> tuple[str, ...]:
        return (tag("project", self.project),)


CONTENTS: dict[str, type[Content]] = {
    each.kind: each
    for each in (Configuration, Enrolment, Revocation, Reinstatement, TableRows, ImportedTrack, Issuance)
}


def row_key(columns: tuple[str, ...], row: dict[str, Any]) -> bytes:
    """In a table with no key, only an identical row is the same row."""
    return msgspec.json.encode([row.get(column) for column in columns or row])


def row_digest(row: dict[str, Any]) -> bytes:
    return _short_digest(msgspec.json.encode(row))


def _short_digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:16]
