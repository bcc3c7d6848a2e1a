"""An import over HTTP: its scratch file, its reply and its faults."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from tripseal_collector.importing.importer import ImportRefused, Outcome
from tripseal_collector.tables import problems
from tripseal_collector.web.bodies import Declined
from tripseal_protocol.messages import Problem

MAX_NAME_BYTES = 200


class Imported(msgspec.Struct, frozen=True):
    new: int
    corrected: int
    unchanged: int
    withdrawn: int
    seen_before: bool  # the file was imported before, and so was not read
    dry_run: bool
    warnings: list[str]


class Fault(msgspec.Struct, frozen=True):
    line: int  # of the file; or which of the JSON rows, from 1, with 0 for their columns as a whole
    column: str  # empty if the fault is the whole row's
    message: str


class TableProblem(Problem, frozen=True):
    faults: tuple[Fault, ...] = ()
    fault_count: int = 0  # with those not listed


@contextmanager
def scratch_file(name: str, content: bytes) -> Iterator[Path]:
    """The name goes in the log, and its ending may tell the format."""
    plain = re.sub(r"[/\\]", "_", problems.escaped(name)).encode()[-MAX_NAME_BYTES:].decode(errors="ignore")
    with tempfile.TemporaryDirectory(prefix="tripseal-") as folder:
        path = Path(folder) / (plain.strip(". ") or "upload")
        path.write_bytes(content)
        yield path


def imported(
    run: Callable[[], Outcome],
    dry_run: bool,
    placed: Callable[[problems.Problem], problems.Problem] = lambda problem: problem,
) -> Imported:
    try:
        outcome = run()
    except ImportRefused as refused:
        error = refused.errors[0]
        if not isinstance(error, problems.BadTable):
            raise Declined(422, TableProblem("bad_table", str(refused))) from None
        faults = tuple(Fault(each.line, each.column, each.message) for each in map(placed, error.problems))
        detail = "nothing was imported; mend the faults listed, and send it all again"
        problem = TableProblem("bad_table", detail, faults=faults, fault_count=error.count)
        raise Declined(422, problem) from None
    new, corrected, unchanged, withdrawn = (
        sum(getattr(tally, count) for tally in outcome.tallies)
        for count in ("new", "corrected", "unchanged", "withdrawn")
    )
    return Imported(
        new, corrected, unchanged, withdrawn, bool(outcome.seen_before), dry_run, outcome.warnings
    )
