"""The report for programs."""

from typing import Any, BinaryIO

import msgspec

from .assess import YearReport


def summary(report: YearReport) -> dict[str, Any]:
    assessment = report.assessment
    credited = sum(item.credited for item in assessment.items)
    return {
        "project": report.project.name,
        "methodology": report.methodology.id,
        "methodology_version": report.methodology.version,
        "caveat": report.methodology.caveat or None,
        "year": report.year,
        "timezone": report.project.zone.key,
        "log_size": report.log_size,
        "baseline_tco2": assessment.baseline_tco2,
        "project_tco2": assessment.project_tco2,
        "deduction_tco2": assessment.deduction_tco2,
        "reductions_tco2": assessment.reductions_tco2,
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


def write_json(report: YearReport, file: BinaryIO) -> None:
    # The hook takes NumPy's scalars.
    file.write(msgspec.json.format(msgspec.json.encode(summary(report), enc_hook=lambda n: n.item())) + b"\n")
