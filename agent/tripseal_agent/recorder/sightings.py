"""Which dongles were near, and when. The past is kept too, since a phone's fixes may come late."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from tripseal_protocol.recording import Sighting, Via

SIGHTING_MS = 60_000
MAX_AT_ONCE = 8  # of each kind, so that a car park full of dongles does not push out a token
_MAX_KEPT = 256
_KEPT_MS = 86_400_000


class Heard(NamedTuple):
    dongle: str
    via: Via
    token: str | None = None


class Sightings:
    def __init__(self, tokens: Iterable[Sighting] = ()) -> None:
        self._spans = list(tokens)  # the latest last

    @property
    def tokens(self) -> tuple[Sighting, ...]:
        return tuple(span for span in self._spans if span.token)

    def at(self, time_ms: int) -> tuple[Heard, ...]:
        return tuple(dict.fromkeys(_heard(span) for span in self._during(time_ms)))

    def add(self, new: Sighting) -> None:
        now_ms = new.from_ms
        alike = [span for span in self._during(now_ms) if span.via == new.via]
        if same := next((span for span in alike if _heard(span) == _heard(new)), None):
            self._spans.remove(same)
            new = replace(same, to_ms=max(same.to_ms, new.to_ms))
        elif len(alike) >= MAX_AT_ONCE:
            self._spans[self._spans.index(alike[0])] = replace(alike[0], to_ms=now_ms - 1)
        self._spans = [span for span in self._spans if span.to_ms > now_ms - _KEPT_MS] + [new]
        if len(self._spans) > _MAX_KEPT:
            self._spans.remove(min(self._spans, key=lambda span: span.to_ms))

    def end_tokens(self, now_ms: int) -> None:
        self._spans = [
            replace(span, to_ms=min(span.to_ms, now_ms - 1)) if span.token else span for span in self._spans
        ]

    def redate(self, shift_ms: int) -> None:
        """A token's times are the driver's, and stay."""
        self._spans = [
            span
            if span.token
            else replace(span, from_ms=span.from_ms + shift_ms, to_ms=span.to_ms + shift_ms)
            for span in self._spans
        ]

    def _during(self, time_ms: int) -> list[Sighting]:
        return [span for span in self._spans if span.from_ms <= time_ms <= span.to_ms]


def _heard(span: Sighting) -> Heard:
    return Heard(span.dongle, span.via, span.token)
