"""Whether a bundle's results and readable files are what its evidence gives."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import TypeVar

import msgspec

from tripseal_calc.framework.results import Cell
from tripseal_collector.log.contents import Figures, same_figure
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.replay import Unsound
from tripseal_collector.reports.as_csv import inert
from tripseal_collector.reports.as_json import pretty
from tripseal_collector.reports.assess import YearReport
from tripseal_protocol.codec import decode

from . import layout
from .archive import Archive
from .hashing import written_digest
from .views import ITEM_COLUMNS, item_rows, results_of, views

T = TypeVar("T")


def compare_views(manifest: layout.Manifest, ledger: Ledger, included: set[int]) -> None:
    writers = views(ledger, manifest.project, included)
    for name, write in writers.items():
        if manifest.files.get(name) != written_digest(write):
            raise Unsound(f"{name} is missing, or is not what the log holds.")
    fixed = {layout.CHECKPOINT, layout.LEAVES, layout.CLAIMS, layout.FIGURES, layout.ITEMS}
    if strays := manifest.files.keys() - writers.keys() - manifest.evidence.keys() - fixed:
        raise Unsound(f"{min(strays)} is no part of a bundle, so nothing bears it out.")


def read_stated(archive: Archive, name: str, kind: type[T]) -> T:
    """A person who opens the file must see what is checked: no field unknown, absent or given twice."""
    data = archive.read(name)
    stated = decode(data, kind, name)
    if json.loads(data, object_pairs_hook=list) != json.loads(pretty(stated), object_pairs_hook=list):
        raise Unsound(f"{name} does not have exactly the fields of its format.")
    return stated


def compare_results(archive: Archive, report: YearReport) -> None:
    stated, found = read_stated(archive, layout.FIGURES, layout.Results), results_of(report)
    compare_figures(layout.FIGURES, stated.totals, found.totals)
    if lacking := found.terms.keys() - stated.terms.keys():
        raise Unsound(f"{layout.FIGURES} lacks {min(lacking)}.")
    for symbol, value in stated.terms.items():
        recomputed = found.terms.get(symbol)
        finite = recomputed if recomputed is not None and math.isfinite(recomputed) else None
        if symbol not in found.terms or not _same(value, finite):
            raise Unsound(f"{layout.FIGURES} gives {symbol} as {value}; the evidence gives {recomputed}.")
    for written, row in zip_longest(_stated_items(archive), item_rows(report)):
        _compare_item(written, row)


def check_closings(ledger: Ledger, positions: Iterable[int]) -> None:
    """`positions` are those of the ledger's closings. Each may issue only what the one before it did not."""
    before: dict[int, Figures] = {}
    for position, (_, issuance) in zip(positions, ledger.closings, strict=True):
        where = f"Log entry {position} (a closing of {issuance.year})"
        if issuance.log_size > position:
            raise Unsound(f"{where} is of position {issuance.log_size}, which the log had not reached.")
        due_tco2 = issuance.figures.less(before.get(issuance.year, Figures())).reductions_tco2
        if not same_figure(issuance.issued_tco2, due_tco2):
            raise Unsound(f"{where} issues {issuance.issued_tco2} tCO₂, and its figures leave {due_tco2}.")
        before[issuance.year] = issuance.figures


def compare_figures(where: str, stated: Figures, found: Figures) -> None:
    for name, value in reversed(msgspec.structs.asdict(stated).items()):
        if not same_figure(value, getattr(found, name)):
            raise Unsound(f"{where} gives {name} as {value}; the evidence gives {getattr(found, name)}.")


def _stated_items(archive: Archive) -> Iterator[list[str]]:
    try:
        yield from csv.reader(line.decode() for line in archive.lines(layout.ITEMS))
    except (UnicodeError, csv.Error) as error:
        raise Unsound(f"{layout.ITEMS} is not CSV in UTF-8: {error}.") from None


def _compare_item(written: list[str] | None, row: Sequence[Cell] | None) -> None:
    if row is None:
        raise Unsound(
            f"{layout.ITEMS} lists {''.join(written or [])[:60]}…, which the evidence does not give."
        )
    if written is None or len(written) != len(row) or written[0] != inert(row[0]):
        raise Unsound(f"{layout.ITEMS} lacks {row[0]}, or has another row in its place.")
    for column, text, value in zip(ITEM_COLUMNS, written, row, strict=True):
        if not (_same(_number(text), value) if isinstance(value, float) else text == str(inert(value))):
            raise Unsound(
                f"{layout.ITEMS} gives {row[0]}'s {column} as {text!r}; the evidence gives {value!r}."
            )


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _same(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else same_figure(one, other)
