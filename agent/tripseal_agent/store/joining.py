"""Join an open trip's chunks into as few recordings as a report's limits allow. No I/O."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, NamedTuple, TypeVar

import msgspec
from msgspec.structs import replace

from tripseal_protocol.batch import MAX_BATCH_BYTES
from tripseal_protocol.plans import Plan
from tripseal_protocol.recording import Outage, Recording, Sighting, VinReading, record
from tripseal_protocol.report import MAX_DONGLES, MAX_REPORT_MS, MAX_SAMPLES, Clock
from tripseal_protocol.samples import Sample

Span = TypeVar("Span", Sighting, Outage)
Item = TypeVar("Item", VinReading, Sighting, Outage)

_LEAST_TRUSTED_FIRST: tuple[Clock, ...] = ("untrusted", "system", "gnss")
# Small enough to fit in a batch even if it does not compress.
_MAX_RECORDING_BYTES = MAX_BATCH_BYTES * 2 // 3


class Chunk(msgspec.Struct, frozen=True):
    recording: Recording
    clock: Clock
    part: Annotated[int, msgspec.Meta(ge=0, lt=2**30)]


class Piece(NamedTuple):
    """What becomes one report."""

    recording: Recording
    clock: Clock
    part: int
    ended: str


def without_invalid_names(recording: Recording) -> Recording:
    """A garbled VIN or dongle name must not cost the trip around it."""
    return replace(
        recording,
        vins=_valid(recording.vins),
        sightings=_valid(recording.sightings),
        outages=_valid(recording.outages),
    )


def _valid(items: Sequence[Item]) -> tuple[Item, ...]:
    kept = []
    for item in items:
        try:
            kept.append(msgspec.convert(msgspec.to_builtins(item), type(item)))
        except (msgspec.ValidationError, UnicodeError):
            continue
    return tuple(kept)


def join(chunks: Iterable[Chunk], ended: str) -> Iterator[Piece]:
    run: list[Chunk] = []
    for chunk in chunks:
        if run and chunk.recording.start_ms <= run[-1].recording.end_ms:
            yield from _pieces(run, "clock")
            run = []
        elif run and chunk.part != run[-1].part:
            yield from _pieces(run, "continued" if chunk.part > run[-1].part else ended)
            run = []
        run.append(chunk)
    if run:
        yield from _pieces(run, ended)


def _pieces(run: list[Chunk], ended: str) -> Iterator[Piece]:
    clock = min((chunk.clock for chunk in run), key=_LEAST_TRUSTED_FIRST.index)
    recordings = [chunk.recording for chunk in run]
    parts = list(
        _within_limits(
            [sample for recording in recordings for sample in recording.samples()],
            list(dict.fromkeys(vin for recording in recordings for vin in recording.vins)),
            _merged(span for recording in recordings for span in recording.sightings),
            _merged(span for recording in recordings for span in recording.outages),
            list(dict.fromkeys(plan for recording in recordings for plan in recording.plans)),
        )
    )
    for index, part in enumerate(parts):
        yield Piece(part, clock, run[0].part + index, ended if part is parts[-1] else "continued")


def _merged(spans: Iterable[Span]) -> list[Span]:
    """Spans of one subject that touch or overlap become one. A gap, however short, stays a gap."""
    merged: list[Span] = []
    latest: dict[Span, int] = {}
    for span in sorted(spans, key=lambda span: span.from_ms):
        subject = replace(span, from_ms=0, to_ms=0)
        index = latest.get(subject)
        if index is not None and span.from_ms <= merged[index].to_ms:
            merged[index] = replace(merged[index], to_ms=max(span.to_ms, merged[index].to_ms))
        else:
            latest[subject] = len(merged)
            merged.append(span)
    return merged


def _within_limits(
    samples: list[Sample],
    vins: list[VinReading],
    sightings: list[Sighting],
    outages: list[Outage],
    plans: list[Plan],
) -> Iterator[Recording]:
    while samples:
        last_ms = samples[0].time_ms + MAX_REPORT_MS
        count = min(MAX_SAMPLES, bisect_right(samples, last_ms, key=lambda sample: sample.time_ms))
        while True:
            cut_ms = samples[count].time_ms if count < len(samples) else 2**63
            early_vins = [vin for vin in vins if vin.time_ms < cut_ms]
            early_plans = [plan for plan in plans if plan.time_ms < cut_ms]
            spans = _before(sightings, cut_ms), _before(outages, cut_ms)
            part = record(samples[:count], early_vins, *spans, early_plans)
            dongles = list(dict.fromkeys(sighting.dongle for sighting in part.sightings))
            fits = len(dongles) <= MAX_DONGLES and len(msgspec.json.encode(part)) <= _MAX_RECORDING_BYTES
            if fits or count == 1:
                break
            count //= 2
        # One sample cannot be split further, and surplus dongles must not cost it.
        kept = set(dongles[:MAX_DONGLES])
        yield replace(part, sightings=tuple(each for each in part.sightings if each.dongle in kept))
        samples, vins = samples[count:], [vin for vin in vins if vin.time_ms >= cut_ms]
        sightings, outages = _since(sightings, cut_ms), _since(outages, cut_ms)
        plans = [plan for plan in plans if plan.time_ms >= cut_ms]


def _before(spans: list[Span], cut_ms: int) -> list[Span]:
    return [replace(span, to_ms=min(span.to_ms, cut_ms)) for span in spans if span.from_ms < cut_ms]


def _since(spans: list[Span], cut_ms: int) -> list[Span]:
    return [replace(span, from_ms=max(span.from_ms, cut_ms)) for span in spans if span.to_ms >= cut_ms]
