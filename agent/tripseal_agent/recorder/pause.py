"""A pause for a private trip. Where the time is in doubt, it lasts longer rather than shorter."""

import logging
from pathlib import Path

import msgspec
from msgspec.structs import replace

from tripseal_protocol.codec import decode
from tripseal_protocol.durable import write_private
from tripseal_protocol.errors import Refused

log = logging.getLogger(__name__)

PAUSE_FILE = "pause.json"  # outside the database, so that damage to that resumes nothing
_PAST_KEPT = 50


class PauseState(msgspec.Struct, frozen=True):
    from_ms: int | None = None  # None while recording
    for_ms: int | None = None  # None until resumed
    dated: bool = True  # whether from_ms is by a trusted clock
    past: tuple[tuple[int, int], ...] = ()  # a phone may hand in their fixes long after


class Pause:
    def __init__(self, state: PauseState, now_ms: int) -> None:
        """One that began under an untrusted clock starts its count again."""
        self.state = state if state.dated else replace(state, from_ms=now_ms)
        self._by_this_clock = not state.dated

    @property
    def active(self) -> bool:
        return self.state.from_ms is not None

    @property
    def until_ms(self) -> int | None:
        from_ms, for_ms = self.state.from_ms, self.state.for_ms
        return None if from_ms is None or for_ms is None else from_ms + for_ms

    def covers(self, time_ms: int) -> bool:
        return self.active or any(first <= time_ms <= last for first, last in self.state.past)

    def begin(self, now_ms: int, for_ms: int | None, *, dated: bool) -> None:
        self.end(now_ms)
        self.state, self._by_this_clock = PauseState(now_ms, for_ms, dated, self.state.past), True

    def end(self, now_ms: int) -> None:
        state = self.state
        if state.from_ms is not None:
            ended = [(state.from_ms, min(now_ms, self.until_ms or now_ms))] if state.dated else []
            self.state = PauseState(past=(*state.past, *ended)[-_PAST_KEPT:])

    def has_expired(self, now_ms: int, *, dated: bool) -> bool:
        return self.until_ms is not None and now_ms > self.until_ms and (dated or self._by_this_clock)

    def redate(self, shift_ms: int, *, dated: bool) -> None:
        if self.state.from_ms is not None and self._by_this_clock:
            self.state = replace(self.state, from_ms=self.state.from_ms + shift_ms, dated=dated)


def load_pause(home: Path) -> PauseState:
    try:
        return decode((home / PAUSE_FILE).read_bytes(), PauseState, "pause")
    except FileNotFoundError:
        return PauseState()
    except (OSError, Refused):
        log.warning("%s is unreadable, so recording is paused until an app resumes it", home / PAUSE_FILE)
        return PauseState(from_ms=0, dated=False)


def save_pause(home: Path, state: PauseState) -> None:
    write_private(home / PAUSE_FILE, msgspec.json.encode(state))
