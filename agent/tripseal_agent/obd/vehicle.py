"""The ECUs behind a dongle: which of them offers what, and their checked answers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tripseal_agent.obd import pids
from tripseal_agent.obd.elm import Elm, NoPrompt
from tripseal_agent.obd.frames import FRAMINGS, NEGATIVE_REPLY, Framing, Message

MAX_PIDS_PER_REQUEST = 6
RESPONSE_PENDING = 0x78
ATTEMPTS = 3

ByEcu = dict[int, dict[int, bytes]]


@dataclass
class Quirks:
    """What was learnt of a dongle the hard way, kept across connections."""

    freezes_on_several_pids: bool = False
    freezes_on_identifier: bool = False


def _by_ecu(messages: Iterable[Message]) -> ByEcu:
    values: ByEcu = {}
    for ecu, data in messages:
        values.setdefault(ecu, {}).update(pids.split(data))
    return values


def _bitmaps(base: int, values: ByEcu) -> dict[int, set[int]]:
    return {ecu: pids.listed(base, answers[base]) for ecu, answers in values.items() if base in answers}


def find_vehicle(elm: Elm, quirks: Quirks) -> "Vehicle | None":
    """There is no vehicle until an ECU has given a valid reply to 0100, whatever else the dongle says."""
    lines = elm.search()
    number = elm.protocol_number()
    # Clones can misreport the protocol, so their word only decides which framing is tried first.
    for framing in sorted(FRAMINGS, key=lambda each: number not in each.protocol_numbers):
        if offers := _bitmaps(0, _by_ecu(framing.messages(lines))):
            return Vehicle(elm, framing, offers, quirks)
    return None


class Vehicle:
    def __init__(self, elm: Elm, framing: Framing, offers: dict[int, set[int]], quirks: Quirks) -> None:
        self._elm = elm
        self.framing = framing
        for base in pids.BITMAPS[1:]:
            expected = {ecu for ecu, listed in offers.items() if base in listed}
            for ecu, bitmap in self._insist(base, expected).items():
                offers[ecu] |= pids.listed(base, bitmap)
        # ECUs disagree slightly, so each PID is always taken from one: the engine's lists the most.
        self.ecus = sorted(offers, key=lambda ecu: (-len(offers[ecu]), ecu))
        self._owners = {pid: ecu for ecu in reversed(self.ecus) for pid in offers[ecu]}
        self._factors = self._read_rescaling(offers)
        self.pids_per_request = MAX_PIDS_PER_REQUEST if self._takes_several(quirks) else 1

    @property
    def offered(self) -> set[int]:
        return self._owners.keys() & pids.PIDS.keys()

    def read(self, wanted: Sequence[int]) -> dict[int, float]:
        """Asks in the order given. A PID with no sound answer is left out."""
        readings = {}
        for start in range(0, len(wanted), self.pids_per_request):
            batch = wanted[start : start + self.pids_per_request]
            values = self._request(batch)
            for pid in batch:
                if (reading := self._decode(pid, values)) is not None:
                    readings[pid] = float(reading)
        return readings

    def read_vin(self) -> str | None:
        vins = {ecu: vin for ecu, data in self._exchange("0902") if (vin := pids.decode_vin(data))}
        return next((vins[ecu] for ecu in (*self.ecus, *vins) if ecu in vins), None)

    def _decode(self, pid: int, values: ByEcu) -> float | None:
        decode = pids.PIDS[pid].decode
        if pid == pids.MIL and any(decode(answers[pid]) for answers in values.values() if pid in answers):
            return 1
        data = values.get(self._owners[pid], {}).get(pid) if pid in self._owners else None
        reading = None if data is None else decode(data)
        return None if reading is None else reading * self._factors.get(pid, 1)

    def _exchange(self, command: str) -> list[Message]:
        """Newer dongles wait out "response pending" themselves; older ones return, and are asked again."""
        pending = bytes([NEGATIVE_REPLY, int(command[:2], 16), RESPONSE_PENDING])
        answers: list[Message] = []
        for _ in range(ATTEMPTS):
            messages = self.framing.messages(self._elm.ask(command))
            answers += [message for message in messages if message.data[0] != NEGATIVE_REPLY]
            if {ecu for ecu, data in messages if data == pending} <= {ecu for ecu, _ in answers}:
                break
        return answers

    def _request(self, batch: Sequence[int]) -> ByEcu:
        return _by_ecu(self._exchange("01" + bytes(batch).hex().upper()))

    def _insist(self, pid: int, ecus: set[int]) -> dict[int, bytes]:
        """For what is read only once, so that one lost reply does not spoil a whole trip."""
        found: dict[int, bytes] = {}
        for _ in range(ATTEMPTS):
            if found.keys() != ecus:
                values = self._request([pid])
                found |= {ecu: values[ecu][pid] for ecu in ecus if pid in values.get(ecu, {})}
        return found

    def _read_rescaling(self, offers: dict[int, set[int]]) -> dict[int, float]:
        ranges, maf_ranges = (
            self._insist(pid, {ecu for ecu, listed in offers.items() if pid in listed})
            for pid in (pids.RANGES, pids.MAF_RANGE)
        )
        return {
            pid: factor
            for ecu in offers
            for pid, factor in pids.rescaling(
                ranges.get(ecu, bytes(4)), maf_ranges.get(ecu, bytes(4))
            ).items()
            if self._owners.get(pid) == ecu
        }

    def _takes_several(self, quirks: Quirks) -> bool:
        """Only CAN allows several PIDs in a request, and clones often answer just the first."""
        probe = [pid for pid in (pids.MIL, pids.RPM, pids.FUEL_TYPE, pids.SPEED) if pid in self._owners]
        if not self.framing.is_can or quirks.freezes_on_several_pids or len(probe) < 2:
            return False
        try:
            values = self._request(probe)
        except NoPrompt:
            quirks.freezes_on_several_pids = True
            raise
        return all(pid in values.get(self._owners[pid], {}) for pid in probe)
