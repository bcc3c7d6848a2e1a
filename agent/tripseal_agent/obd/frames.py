"""From a dongle's lines to whole messages: python-OBD's parsers, behind the checks that they lack.

This is the only module that uses python-OBD.
"""

import importlib
import importlib.util
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple

HEX = re.compile(r"[0-9A-F]+")
# Without headers, a long CAN message is its length in bytes and then numbered lines.
NUMBERED_LINES = re.compile(r"^([0-9A-F]{3})((?:\n[0-9A-F]:[0-9A-F]+$)+)", re.MULTILINE)
NEGATIVE_REPLY = 0x7F
VEHICLE_INFORMATION_REPLY = 0x49
VIN_LINES = [bytes([VEHICLE_INFORMATION_REPLY, 2, number]) for number in range(1, 6)]  # on the older buses
PHYSICAL_ADDRESSING = 0xDA
TESTER = 0xF1


def _import_parsers() -> ModuleType:
    """Imports `obd.protocols` without running `obd/__init__.py`.

    That file builds a pint unit registry, and loads NumPy where it is installed: half of the agent's memory
    budget, for nothing that the parsers use. A later `import obd` by other code is unaffected.
    """
    spec = None if "obd" in sys.modules else importlib.util.find_spec("obd")
    if spec is None:
        return importlib.import_module("obd.protocols")
    sys.modules["obd"] = importlib.util.module_from_spec(spec)
    try:
        return importlib.import_module("obd.protocols")
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "obd"]:
            del sys.modules[name]


_parsers = _import_parsers()


class Message(NamedTuple):
    ecu: int
    data: bytes  # from the service byte on


def _sum_holds(frame: bytes) -> bool:
    return sum(frame[:-1]) & 0xFF == frame[-1]


def _crc_holds(frame: bytes) -> bool:
    """SAE J1850's CRC-8."""
    crc = 0xFF
    for byte in frame[:-1]:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ 0x11D if crc & 0x80 else crc << 1
    return crc ^ 0xFF == frame[-1]


@dataclass(frozen=True)
class Framing:
    name: str
    protocol_numbers: tuple[str, ...]  # as ATDPN gives them
    parser: Any
    checksum_holds: Callable[[bytes], bool] | None = None  # on CAN the controller has checked it

    @property
    def is_can(self) -> bool:
        return self.checksum_holds is None

    def messages(self, lines: Iterable[str]) -> list[Message]:
        """The messages that arrived whole. An ECU may have several, such as "pending" and then its answer."""
        groups: list[list[Any]] = []
        pieces: dict[int, list[Any]] = defaultdict(list)
        for line in lines:
            frame = _parsers.protocol.Frame(line)
            if not (HEX.fullmatch(line) and self.parser.parse_frame(frame) and self._is_sound(frame)):
                continue
            if self._is_piece(frame):
                pieces[frame.tx_id].append(frame)
            else:
                groups.append([frame])
        parsed = (_parsers.protocol.Message(frames) for frames in (*groups, *pieces.values()))
        return [Message(each.tx_id, bytes(each.data)) for each in parsed if self._assemble(each)]

    def _is_sound(self, frame: Any) -> bool:
        if self.checksum_holds:
            return self.checksum_holds(bytes.fromhex(frame.raw))
        addressed = self.parser.id_bits == 11 or frame.addr_mode == PHYSICAL_ADDRESSING
        return bool(addressed and frame.rx_id == TESTER)

    def _is_piece(self, frame: Any) -> bool:
        if self.is_can:
            return bool(frame.type != self.parser.FRAME_TYPE_SF)
        return len(frame.data) > 2 and frame.data[0] == VEHICLE_INFORMATION_REPLY

    def _assemble(self, message: Any) -> bool:
        try:
            if not self.parser.parse_message(message):
                return False
        except IndexError:  # the parser trusts a garbled frame to be long enough
            return False
        return not self.is_can or any(frame.data_len == len(message.data) for frame in message.frames)


class Headerless(Framing):
    """For a dongle that ignores ATH1. It checks the frames itself, and only their order tells ECUs apart."""

    def messages(self, lines: Iterable[str]) -> list[Message]:
        text = NUMBERED_LINES.sub(_joined, "\n".join(lines))
        whole = [bytes.fromhex(line) for line in text.split() if HEX.fullmatch(line) and len(line) % 2 == 0]
        if [data[:3] for data in whole] == VIN_LINES and all(len(data) == 7 for data in whole):
            whole = [VIN_LINES[0] + b"".join(data[3:] for data in whole)[3:]]
        answers = [data for data in whole if data[0] != NEGATIVE_REPLY]
        refusals = [Message(0, data) for data in whole if data[0] == NEGATIVE_REPLY]
        return refusals + [Message(place, data) for place, data in enumerate(answers)]


def _joined(match: re.Match[str]) -> str:
    """Nothing, if a line is missing or out of turn."""
    digits, pieces = 2 * int(match[1], 16), [line.split(":") for line in match[2].split()]
    data = "".join(piece for _, piece in pieces)
    in_turn = all(int(number, 16) == place % 16 for place, (number, _) in enumerate(pieces))
    return data[:digits] if in_turn and len(data) >= digits else ""


FRAMINGS = (
    Framing("CAN 11 bit", ("6", "8"), _parsers.ISO_15765_4_11bit_500k([])),
    Framing("CAN 29 bit", ("7", "9"), _parsers.ISO_15765_4_29bit_500k([])),
    Framing("K-line", ("3", "4", "5"), _parsers.ISO_9141_2([]), _sum_holds),
    Framing("J1850", ("1", "2"), _parsers.SAE_J1850_PWM([]), _crc_holds),
    Headerless("a bus whose headers the dongle hides", (), None),
)
