"""What the figures rest on, and how complete it is."""

from collections import Counter
from collections.abc import Iterator

from tripseal_calc.track.fuel import FuelMethod
from tripseal_collector.reports.assess import YearReport
from tripseal_collector.reports.quality import Coverage, Quality

from .parts import Listing, Row, local_time

KINDS = {
    "signed": "Reports signed by devices",
    "imported": "Imported tracks, which no device signed",
    "mixed": "Both signed reports and imported tracks",
    "": "Imported tables alone",
}
FUEL_METHODS = {
    FuelMethod.ECU_RATE: "The engine's own fuel rate",
    FuelMethod.AIR_FLOW: "Air flow",
    FuelMethod.SPEED_DENSITY: "Manifold pressure (speed-density)",
    FuelMethod.NONE: "No usable reading",
}
NO_REPORTS = "No device signed a report for this year."
COVERAGE = (
    "Recordings",
    "Untrusted clock",
    "Time (h)",
    "Distance (km)",
    "Valid fixes (%)",
    "Fuel coverage (%)",
)


def listings(report: YearReport, quality: Quality) -> Iterator[Listing]:
    yield _evidence(report)
    if not (quality.devices or quality.undriven_plans or quality.gaps):
        words = "The calculation read none for this year, so there are no fixes, fuel readings or sequences."
        yield Listing("Recordings", (), (), if_empty=words)
        return
    note = (
        "Every recording that the calculation read for the year, credited or not. A signed one is a trip or "
        "an hour of one, and an imported one a device's day. Valid fixes are a share of the samples, and "
        "fuel coverage of the time."
    )
    if quality.undriven_plans:
        note += f" Reports that hold only a planned route, and are not counted: {quality.undriven_plans:,}."
    kinds = [("Signed", *_coverage(quality.signed)), ("Imported", *_coverage(quality.imported))]
    yield Listing("Coverage", ("Kind", *COVERAGE), kinds, note)
    devices = [(device, *_coverage(own)) for device, own in quality.devices.items()]
    yield Listing("Coverage by device", ("Device", *COVERAGE), devices)
    yield _gaps(report, quality)
    yield from _fuel(report, quality)
    versions = [(version, len(own), own.total()) for version, own in sorted(quality.software.items())]
    yield Listing("Software versions", ("Agent version", "Devices", "Reports"), versions, if_empty=NO_REPORTS)


def _evidence(report: YearReport) -> Listing:
    counts: Counter[tuple[str, bool]] = Counter()
    for item in report.assessment.items:
        counts[report.evidence_kind(item.entries), item.credited] += 1
    credited = sum(counts[kind, True] for kind in KINDS)
    rows = [
        (
            words,
            counts[kind, True],
            counts[kind, False],
            _percent(counts[kind, True] / credited if credited else None),
        )
        for kind, words in KINDS.items()
    ]
    headers = ("Items that rest on", "Credited", "Excluded", "Share of credited (%)")
    return Listing("Signed against imported", headers, rows)


def _coverage(own: Coverage) -> Row:
    shares = map(_percent, (own.fix_share, own.fuel_share))
    return own.recordings, own.untrusted_clocks, own.recorded_s / 3600, own.distance_km, *shares


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _gaps(report: YearReport, quality: Quality) -> Listing:
    rows = [
        (
            gap.device,
            gap.first,
            gap.last,
            None if gap.after_s is None else local_time(report, gap.after_s),
            local_time(report, gap.before_s),
        )
        for gap in quality.gaps
    ]
    return Listing(
        "Gaps in sequences",
        ("Device", "First missing", "Last missing", "After", "Before"),
        rows,
        "Each device numbers its reports, so one that never arrived leaves a gap.",
        "No report is missing between those that arrived. A device may still hold its last ones."
        if quality.software
        else NO_REPORTS,
    )


def _fuel(report: YearReport, quality: Quality) -> Iterator[Listing]:
    total_s = quality.signed.recorded_s + quality.imported.recorded_s
    rows: list[Row] = []
    for method, words in FUEL_METHODS.items():
        if seconds := quality.signed.seconds[method] + quality.imported.seconds[method]:
            rows.append((words, seconds / 3600, 100 * seconds / total_s))
    note = "The best method that the readings allow by themselves, with nothing from the vehicles' register."
    yield Listing("Fuel methods in the recordings", ("Method", "Time (h)", "Share (%)"), rows, note)
    applied = Counter(str(item.details.get("fuel_methods") or "") for item in report.assessment.items)
    if used := [(methods, count) for methods, count in sorted(applied.items()) if methods]:
        yield Listing("Fuel methods applied", ("Methods", "Credited items"), used)
