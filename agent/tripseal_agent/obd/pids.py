"""The SAE J1979 service 01 values that are read: their lengths, their scales, and the VIN's form."""

import re
from collections.abc import Callable
from typing import NamedTuple

CURRENT_DATA_REPLY = 0x41
BITMAPS = range(0x00, 0xC0, 0x20)

MIL = 0x01
FUEL_STATUS = 0x03
MAP = 0x0B
RPM = 0x0C
SPEED = 0x0D
LAMBDA_COMMANDED = 0x44
FUEL_TYPE = 0x51
BATTERY = 0x5B
ODOMETER = 0xA6
RANGES = 0x4F
MAF_RANGE = 0x50
# Alternatives, the best first.
FUEL_RATES = (0x5E, 0x9D)
AIR_FLOWS = (0x10, 0x66)
LAMBDAS = (0x24, 0x34, LAMBDA_COMMANDED)
INTAKE_TEMPERATURES = (0x0F, 0x68)
DEMANDS = (0x11, 0x04)

OPEN_LOOP = 4  # a fuel status: either full load or a fuel cut-off

VIN = re.compile(rb"\x49\x02(?:\x01|\0\0\0)([A-Z0-9]{17})")


class Pid(NamedTuple):
    field: str  # of a Sample
    length: int
    decode: Callable[[bytes], float | None]


def _word(data: bytes) -> int:
    return int.from_bytes(data[:2])


def _percent(data: bytes) -> float:
    return data[0] * 100 / 255


def _lambda(data: bytes) -> float:
    return _word(data) / 32768


def _air_flow_of_all_sensors(data: bytes) -> float | None:
    flows = [_word(data[offset:]) / 32 for bit, offset in ((1, 1), (2, 3)) if data[0] & bit]
    return sum(flows) if flows else None


PIDS = {
    MIL: Pid("mil", 4, lambda data: data[0] >> 7),
    FUEL_STATUS: Pid("fuel_status", 2, lambda data: data[0]),
    0x04: Pid("load_pct", 1, _percent),
    MAP: Pid("map_kpa", 1, lambda data: data[0]),
    RPM: Pid("rpm", 2, lambda data: _word(data) / 4),
    SPEED: Pid("obd_speed_kmh", 1, lambda data: data[0]),
    0x0F: Pid("intake_c", 1, lambda data: data[0] - 40),
    0x10: Pid("maf_gps", 2, lambda data: _word(data) / 100),
    0x11: Pid("throttle_pct", 1, _percent),
    0x24: Pid("lambda_measured", 4, _lambda),
    0x34: Pid("lambda_measured", 4, _lambda),
    LAMBDA_COMMANDED: Pid("lambda_commanded", 2, _lambda),
    FUEL_TYPE: Pid("fuel_type", 1, lambda data: data[0]),
    BATTERY: Pid("battery_pct", 1, _percent),
    0x5E: Pid("fuel_rate_lph", 2, lambda data: _word(data) / 20),
    0x66: Pid("maf_gps", 5, _air_flow_of_all_sensors),
    0x68: Pid("intake_c", 7, lambda data: data[1] - 40 if data[0] & 1 else None),
    0x9D: Pid("fuel_rate_gps", 4, lambda data: _word(data) / 50),
    ODOMETER: Pid("odometer_km", 4, lambda data: int.from_bytes(data) / 10),
}
LENGTHS = {pid: each.length for pid, each in PIDS.items()} | dict.fromkeys((*BITMAPS, RANGES, MAF_RANGE), 4)


def split(message: bytes) -> dict[int, bytes]:
    """A service 01 reply's bytes by PID; nothing at all unless every length adds up."""
    if message[0] != CURRENT_DATA_REPLY:
        return {}
    values = {}
    rest = message[1:]
    while rest:
        length = LENGTHS.get(rest[0])
        if length is None or len(rest) <= length:
            return {}
        values[rest[0]] = rest[1 : 1 + length]
        rest = rest[1 + length :]
    return values


def listed(base: int, bitmap: bytes) -> set[int]:
    bits = int.from_bytes(bitmap)
    return {base + offset for offset in range(1, 33) if bits >> (32 - offset) & 1}


def rescaling(ranges: bytes, maf_range: bytes) -> dict[int, float]:
    """Factors for an ECU that declares its own full scales in PIDs 4F and 50, where 0 means the usual one."""
    factors = dict.fromkeys(LAMBDAS, ranges[0] / 2)
    factors |= {MAP: ranges[3] * 10 / 255, AIR_FLOWS[0]: maf_range[0] * 10 / 655.35}
    return {pid: factor for pid, factor in factors.items() if factor}


def decode_vin(message: bytes) -> str | None:
    """One character 17 times over is an ECU that was never programmed."""
    match = VIN.fullmatch(message)
    return match[1].decode() if match and len(set(match[1])) > 1 else None
