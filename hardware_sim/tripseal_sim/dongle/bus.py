"""How a message looks on each of the vehicle buses."""

from enum import StrEnum
from typing import NamedTuple

CAN_PADDING = b"\x55"


class Protocol(StrEnum):
    """The values are the ELM327's protocol numbers."""

    J1850_PWM = "1"
    J1850_VPW = "2"
    ISO_9141 = "3"
    KWP_SLOW = "4"
    KWP_FAST = "5"
    CAN_11 = "6"
    CAN_29 = "7"
    CAN_11_250K = "8"
    CAN_29_250K = "9"

    @property
    def is_can(self) -> bool:
        return self >= Protocol.CAN_11


class Frame(NamedTuple):
    header: list[str]
    body: bytes  # on CAN, from the PCI byte on
    checksum: bytes = b""


def j1850_crc(data: bytes) -> int:
    register = 0xFF
    for bit in (byte >> shift & 1 for byte in data for shift in range(7, -1, -1)):
        feedback = register >> 7 ^ bit
        register = (register << 1 & 0xFF) ^ (0x1D if feedback else 0)
    return ~register & 0xFF


def _iso_tp(message: bytes) -> list[bytes]:
    if len(message) <= 7:
        return [bytes([len(message)]) + message]
    bodies = [(0x1000 | len(message)).to_bytes(2) + message[:6]]
    for index, start in enumerate(range(6, len(message), 7), 1):
        bodies.append(bytes([0x20 | index % 16]) + message[start : start + 7].ljust(7, CAN_PADDING))
    return bodies


def _legacy_frame(protocol: Protocol, address: int, body: bytes) -> Frame:
    if protocol in (Protocol.KWP_SLOW, Protocol.KWP_FAST):
        header = bytes([0x80 | len(body), 0xF1, address])
    else:
        header = bytes([0x41 if protocol is Protocol.J1850_PWM else 0x48, 0x6B, address])
    checksum = j1850_crc(header + body) if protocol <= Protocol.J1850_VPW else sum(header + body) % 256
    return Frame(header.hex(" ").upper().split(), body, bytes([checksum]))


def frames(protocol: Protocol, position: int, address: int, message: bytes) -> list[Frame]:
    """An ECU is known by its position on 11-bit CAN, and by its address elsewhere."""
    if protocol in (Protocol.CAN_11, Protocol.CAN_11_250K):
        return [Frame([f"{0x7E8 + position:03X}"], body) for body in _iso_tp(message)]
    if protocol.is_can:
        return [Frame(["18", "DA", "F1", f"{address:02X}"], body) for body in _iso_tp(message)]
    bodies = [message]
    if message.startswith(b"\x49\x02"):
        text = message[3:].rjust(20, b"\0")
        bodies = [message[:2] + bytes([index + 1]) + text[index * 4 : index * 4 + 4] for index in range(5)]
    return [_legacy_frame(protocol, address, body) for body in bodies]


def display(frame: Frame, can: bool, headers: bool) -> list[str]:
    """A frame's lines, with spaces, as the ELM327 prints them."""
    if headers:
        return [" ".join([*frame.header, (frame.body + frame.checksum).hex(" ").upper()])]
    if not can:
        return [frame.body.hex(" ").upper()]
    kind, number = divmod(frame.body[0], 16)
    if kind == 1:
        return [f"{number:X}{frame.body[1]:02X}", f"0: {frame.body[2:].hex(' ').upper()}"]
    return [(f"{number:X}: " if kind else "") + frame.body[1:].hex(" ").upper()]
