"""The report for programs."""

from typing import Any, BinaryIO

import msgspec

from tripseal_collector.times import iso

from .assess import YearReport


def summary(report: YearReport) -> dict[str, Any]:
    assessment = report.assessment
    credited = sum(item.credited for item in assessment.items)
    return {
        "project": report.project.name,
        "methodology": report.methodology.id,
        "methodology_version": report.methodology.version,
        "caveat": report.methodology.caveat or None,
        "notice": report.project.notice or None,
        "year": report.year,
        "timezone": report.project.zone.key,
        "log_size": report.log_size,
        **msgspec.structs.asdict(report.figures),
        "closings": [
            {"time": iso(time_ms / 1000), **msgspec.structs.asdict(issuance)}
            for time_ms, issuance in report.closings
        ],
        "difference": report.difference if report.closings else None,
        "terms": {symbol: term._asdict() for symbol, term in assessment.terms.items()},
        "items_credited": credited,
        "items_excluded": len(assessment.items) - credited,
        "items_on_imported_tracks": report.items_on_imported_tracks,
        "reasons": [
            {**tally.reason._asdict(), "items": tally.items, "forgone_tco2": tally.forgone_tco2}
            for tally in report.reason_tallies
        ],
        "tables": [table._asdict() for table in assessment.tables],
        "conditions": [condition._asdict() for condition in report.conditions],
        "parameters_without_source": report.unsourced_parameters,
        "warnings": report.warnings,
    }


def pretty(value: object) -> bytes:
    # The hook takes NumPy's scalars.
    return msgspec.json.format(msgspec.json.encode(value, enc_hook=lambda number: number.item())) + b"\n"


def write_json(report: YearReport, file: BinaryIO) -> None:
    file.write(pretty(summary(report)))
