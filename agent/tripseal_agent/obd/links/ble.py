"""A Bluetooth LE dongle: a serial line made of one characteristic that notifies and one that is written."""

import asyncio
from contextlib import suppress

from bleak import BleakClient
from bleak.backends.bluezdbus.manager import get_global_bluez_manager
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.device import BLEDevice
from bleak.uuids import normalize_uuid_str

from tripseal_agent.obd.links.base import READ_BYTES, WRITE_TIMEOUT_S, NoAnswer
from tripseal_agent.obd.links.greeting import answers_as_elm
from tripseal_agent.obd.radio import Radio

CONNECT_TIMEOUT_S = 15.0
PIECE_BYTES = 20
MAX_BUFFER_BYTES = 16 * READ_BYTES
MAX_PAIRS = 8
VLINK = "bef8d6c9-9c21-4c9e-b632-bd58c1009f9f"
NORDIC = "6e40000{}-b5a3-f393-e0a9-e50e24dcca9e"
# Notify, then write.
KNOWN_PAIRS = {
    (normalize_uuid_str(notify), normalize_uuid_str(write))
    for notify, write in (
        ("fff1", "fff2"),
        ("ffe1", "ffe1"),
        ("2af0", "2af1"),
        (VLINK, VLINK),
        (NORDIC.format(3), NORDIC.format(2)),
    )
}
# Generic access and attributes, and Nordic's and TI's firmware updates: a stray write there can do harm.
NEVER_WRITTEN = ("00001800", "00001801", "0000fe59", "00001530", "f000ffc0")

Pair = tuple[BleakGATTCharacteristic, BleakGATTCharacteristic]


class BleLink:
    def __init__(self, address: str) -> None:
        self.port = f"ble://{address}"
        self.baud: int | None = None
        self._address = address
        self._radio = Radio()
        self._client: BleakClient | None = None
        self._received = bytearray()
        self._news = asyncio.Event()
        try:
            self._radio.run(self._connect(), 2 * CONNECT_TIMEOUT_S)  # bleak scans first, then connects
            self._choose_pair()
        except BaseException:
            self.close()
            raise

    async def _connect(self) -> None:
        # BlueZ keeps the connection of a process that was killed, and a connected dongle does not advertise.
        bluez = await get_global_bluez_manager()
        path = f"{bluez.get_default_adapter()}/dev_{self._address.replace(':', '_')}"
        device = BLEDevice(self._address, None, {"path": path}) if bluez.is_connected(path) else self._address
        self._client = BleakClient(device, lambda _: self._news.set(), timeout=CONNECT_TIMEOUT_S)
        await self._client.connect()

    def _connected(self) -> BleakClient:
        if not (self._client and self._client.is_connected):
            raise ConnectionResetError("the dongle dropped the Bluetooth connection")
        return self._client

    def _pairs(self) -> list[Pair]:
        """The known layouts, then whatever else could carry a serial line."""
        pairs = [
            (notify, write)
            for service in self._connected().services
            if not service.uuid.startswith(NEVER_WRITTEN)
            for notify in service.characteristics
            if {"notify", "indicate"}.intersection(notify.properties)
            for write in service.characteristics
            if {"write", "write-without-response"}.intersection(write.properties)
        ]
        pairs.sort(
            key=lambda two: ((two[0].uuid, two[1].uuid) not in KNOWN_PAIRS, two[0].handle, two[1].handle)
        )
        return pairs[:MAX_PAIRS]

    def _choose_pair(self) -> None:
        for notify, write in self._pairs():
            self._written = write
            with suppress(OSError):  # a characteristic may be closed to us; a lost link shows at the next one
                self._radio.run(self._connected().start_notify(notify, self._on_notified))
                if answers_as_elm(self):
                    return
                self._radio.run(self._connected().stop_notify(notify))
        self._connected()
        raise NoAnswer("the device does not answer as an ELM327 does")

    def _on_notified(self, _: BleakGATTCharacteristic, piece: bytearray) -> None:
        if len(self._received) < MAX_BUFFER_BYTES:
            self._received += piece
        self._news.set()

    def write(self, data: bytes) -> None:
        confirmed = "write-without-response" not in self._written.properties
        for start in range(0, len(data), PIECE_BYTES):
            piece = data[start : start + PIECE_BYTES]
            # bleak retries for ever while BlueZ says that it is busy.
            self._radio.run(
                self._connected().write_gatt_char(self._written, piece, confirmed), WRITE_TIMEOUT_S
            )

    def read(self, timeout_s: float) -> bytes:
        if not self._received:
            self._connected()
            self._news.clear()
            with suppress(TimeoutError):
                self._radio.run(self._news.wait(), timeout_s)
        data = bytes(self._received)
        self._received.clear()
        return data

    def hardware_id(self) -> str | None:
        return self._address

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._radio.run(self._client.disconnect())
        self._radio.close()
