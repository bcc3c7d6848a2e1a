"""A car's engine and gearbox ECUs, answering services 01 and 09 as SAE J1979 lays down."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from tripseal_sim.dongle.bus import Frame, Protocol, frames
from tripseal_sim.dongle.faults import Faults

GEARBOX_ADDRESS = 0x18
GEARBOX_FIELDS = {"mil", "obd_speed_kmh"}
VIN_REQUEST = b"\x09\x02"


class Signal(NamedTuple):
    field: str
    width: int
    per_unit: float = 1
    offset: float = 0
    tail: bytes = b""
    copies: int = 1

    def encode(self, value: float) -> bytes:
        count = min(max(round((value + self.offset) * self.per_unit), 0), 256**self.width - 1)
        return count.to_bytes(self.width) * self.copies + self.tail


SIGNALS = {
    0x01: Signal("mil", 1, 0x81, tail=b"\x07\xe5\x00"),  # the light, and one stored code
    0x03: Signal("fuel_status", 1, tail=b"\0"),
    0x04: Signal("load_pct", 1, 2.55),
    0x0B: Signal("map_kpa", 1),
    0x0C: Signal("rpm", 2, 4),
    0x0D: Signal("obd_speed_kmh", 1),
    0x0F: Signal("intake_c", 1, offset=40),
    0x10: Signal("maf_gps", 2, 100),
    0x11: Signal("throttle_pct", 1, 2.55),
    0x24: Signal("lambda_measured", 2, 32768, tail=b"\x40\x00"),
    0x44: Signal("lambda_commanded", 2, 32768),
    0x51: Signal("fuel_type", 1),
    0x5B: Signal("battery_pct", 1, 2.55),
    0x5E: Signal("fuel_rate_lph", 2, 20),
    0x9D: Signal("fuel_rate_gps", 2, 50, copies=2),  # the engine's, then the whole vehicle's
    0xA6: Signal("odometer_km", 4, 10),
}
LAMBDA_PIDS = (0x24, 0x44)
RANGES_PID = 0x4F
# A diesel runs far leaner than the usual full scale of 2, so its ECU declares a wider one.
DIESEL_MAX_LAMBDA = 32
DIESEL = 4


class Ecu:
    def __init__(self, fields: Collection[str]) -> None:
        self._pids = {pid for pid, signal in SIGNALS.items() if signal.field in fields}
        if self._pids.intersection(LAMBDA_PIDS):
            self._pids.add(RANGES_PID)
        self._pids.update(range(0, max(self._pids, default=1), 0x20))

    def current_data(self, pids: bytes, state: Mapping[str, float]) -> bytes:
        """Empty when the ECU has nothing to say."""
        values = [(pid, self._value(pid, state)) for pid in pids if pid in self._pids]
        body = b"".join(bytes([pid]) + value for pid, value in values if value)
        return body and b"\x41" + body

    def _value(self, pid: int, state: Mapping[str, float]) -> bytes | None:
        if pid % 0x20 == 0:
            return sum(1 << (pid + 32 - each) for each in self._pids if pid < each <= pid + 32).to_bytes(4)
        diesel = state.get("fuel_type") == DIESEL
        if pid == RANGES_PID:
            return bytes([DIESEL_MAX_LAMBDA if diesel else 0, 0, 0, 0])
        value = state.get(SIGNALS[pid].field)
        if value is None:
            return None
        return SIGNALS[pid].encode(value * 2 / DIESEL_MAX_LAMBDA if diesel and pid in LAMBDA_PIDS else value)


class Network:
    """The ECUs on one bus."""

    def __init__(self, offered: Collection[str], vin: str | None, protocol: Protocol) -> None:
        self._engine = Ecu(offered)
        self._gearbox = Ecu(GEARBOX_FIELDS.intersection(offered))
        self._vin = vin
        self._protocol = protocol
        self._late: list[Frame] = []
        self._gearbox_first = False

    def request(self, request: bytes, state: Mapping[str, float], faults: Faults) -> list[Frame]:
        late, self._late = self._late, []
        if request == VIN_REQUEST and self._vin:
            pieces = frames(self._protocol, 0, faults.engine_address, b"\x49\x02\x01" + self._vin.encode())
            return late + [frame for index, frame in enumerate(pieces) if index != faults.lost_vin_frame]
        if request[0] != 0x01 or (len(request) > 2 and not self._protocol.is_can):
            return late
        pids = request[1:2] if faults.first_pid_only else request[1:]
        state = {field: value for field, value in state.items() if field not in faults.no_data}
        engine, gearbox = self._from_engine(pids, state, faults), self._from_gearbox(pids, state, faults)
        self._gearbox_first = faults.ecus_swap_order and not self._gearbox_first
        return late + (gearbox + engine if self._gearbox_first else engine + gearbox)

    def _from_gearbox(self, pids: bytes, state: Mapping[str, float], faults: Faults) -> list[Frame]:
        own = {"mil": float(faults.gearbox_mil)}
        if "obd_speed_kmh" in state:
            own["obd_speed_kmh"] = state["obd_speed_kmh"] + faults.gearbox_speed_offset_kmh
        message = self._gearbox.current_data(pids, own)
        return frames(self._protocol, 1, GEARBOX_ADDRESS, message) if message else []

    def _from_engine(self, pids: bytes, state: Mapping[str, float], faults: Faults) -> list[Frame]:
        message = self._engine.current_data(pids, state)
        if not message:
            return []
        fields = {SIGNALS[pid].field for pid in pids if pid in SIGNALS}
        if fields.intersection(faults.short):
            message = message[:-1]
        if fields.intersection(faults.padded):
            message += b"\0"
        if fields.intersection(faults.refused):
            message = b"\x7f\x01\x12"
        messages = [b"\x7f\x01\x78", message] if fields.intersection(faults.pending) else [message]
        sent = [
            frame for each in messages for frame in frames(self._protocol, 0, faults.engine_address, each)
        ]
        if fields.intersection(faults.bad_checksum) and not self._protocol.is_can:
            sent = [frame._replace(body=frame.body[:-1] + bytes([frame.body[-1] ^ 0x40])) for frame in sent]
        if fields.intersection(faults.late):
            self._late = sent
            return []
        return sent
