"""As much of BlueZ's D-Bus interface as bleak needs, with one adapter and one device in range."""

import asyncio
import socket
from contextlib import suppress
from typing import Any

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tripseal_sim.dongle.elm327 import Elm327
from tripseal_sim.dongle.gatt import Characteristic, Layout

ADAPTER_PATH = "/org/bluez/hci0"
ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
PIECE_BYTES = 20
ADVERTISING_S = 0.05
SIGNATURES = {"Adapter": "o", "Device": "o", "Service": "o"}
SIGNATURES_BY_TYPE = {str: "s", bool: "b", int: "n", bytes: "ay", list: "as"}


def _variants(properties: dict[str, Any]) -> dict[str, Variant]:
    return {
        name: Variant(SIGNATURES.get(name) or SIGNATURES_BY_TYPE[type(value)], value)
        for name, value in properties.items()
    }


class FakeBluez:
    """`line` is a socket with `elm` at its other end. The faults that begin `ble_` are played here."""

    def __init__(
        self, bus: MessageBus, elm: Elm327, line: socket.socket, address: str, layout: Layout
    ) -> None:
        self._bus, self._elm, self._line = bus, elm, line
        self._path = f"{ADAPTER_PATH}/dev_{address.replace(':', '_')}"
        self._device = {
            "Address": address,
            "Name": layout.name,
            "Alias": layout.name,
            "Adapter": ADAPTER_PATH,
        }
        self._objects: dict[str, tuple[str, dict[str, Any]]] = {}
        self._characteristics: dict[str, Characteristic] = {}
        self._subscribed: set[str] = set()
        self._scanning: set[str] = set()
        self._connected = False
        self._objects[ADAPTER_PATH] = (ADAPTER, {"Powered": True, "Roles": ["central"]})
        services = list(dict.fromkeys(each.service for each in layout.characteristics))
        self._objects[self._path] = (DEVICE, self._device | {"Connected": False, "ServicesResolved": False})
        for index, each in enumerate(layout.characteristics, 1):
            handle = 0x10 * (services.index(each.service) + 1)
            service = f"{self._path}/service{handle:04x}"
            path = f"{service}/char{handle + index:04x}"
            self._objects[service] = (SERVICE, {"UUID": each.service, "Device": self._path})
            self._objects[path] = (
                CHARACTERISTIC,
                {"UUID": each.uuid, "Service": service, "Flags": [*each.flags]},
            )
            self._characteristics[path] = each

    async def register(self) -> None:
        self._bus.add_message_handler(self._on_message)
        await self._bus.request_name("org.bluez")

    async def run(self, stopped: asyncio.Event) -> None:
        loop = asyncio.get_running_loop()
        loop.add_reader(self._line, self._notify)
        while not stopped.is_set():
            if self._elm.faults.ble_out_of_range:
                self._set_connected(False)
            elif self._scanning and not self._connected:
                self._change(self._path, RSSI=-60)
            with suppress(TimeoutError):
                await asyncio.wait_for(stopped.wait(), ADVERTISING_S)
        loop.remove_reader(self._line)

    def _change(self, path: str, **changed: object) -> None:
        interface, properties = self._objects[path]
        properties.update(changed)
        body = [interface, _variants(changed), []]
        self._bus.send(
            Message.new_signal(path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body)
        )

    def _set_connected(self, connected: bool) -> None:
        if connected != self._connected:
            self._connected = connected
            self._subscribed.clear()
            self._change(self._path, Connected=connected, ServicesResolved=connected)
            if not connected:
                self._elm.client_left()

    def _notify(self) -> None:
        """What is said before anyone has subscribed is lost."""
        piece = self._line.recv(PIECE_BYTES)
        for path in self._subscribed:
            if self._characteristics[path].wired:
                self._change(path, Value=piece)

    def _on_message(self, call: Message) -> Message | None:
        if call.message_type is not MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            objects = {} if self._elm.faults.ble_no_adapter else self._objects
            tree = {path: {interface: _variants(each)} for path, (interface, each) in objects.items()}
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [tree])
        act = {ADAPTER: self._on_adapter, DEVICE: self._on_device, CHARACTERISTIC: self._on_characteristic}
        if call.interface not in act:
            return None
        if refusal := act[call.interface](call):
            return Message.new_error(call, f"org.bluez.Error.{refusal[0]}", refusal[1])
        return Message.new_method_return(call)

    def _on_adapter(self, call: Message) -> tuple[str, str] | None:
        if call.member == "StartDiscovery":
            self._scanning.add(str(call.sender))
        elif call.member == "StopDiscovery":
            self._scanning.discard(str(call.sender))
        self._elm.counters.scanners = len(self._scanning)
        return None

    def _on_device(self, call: Message) -> tuple[str, str] | None:
        self._set_connected(call.member == "Connect")
        if call.member == "Connect":
            self._elm.counters.connects += 1
            if self._elm.counters.connects <= self._elm.faults.ble_aborted_connects:
                self._set_connected(False)
                # bleak itself retries after the first kind, and leaves the second to its caller.
                odd = self._elm.counters.connects % 2
                return "Failed", "le-connection-abort-by-local" if odd else "Software caused connection abort"
        return None

    def _on_characteristic(self, call: Message) -> tuple[str, str] | None:
        path = str(call.path)
        characteristic = self._characteristics[path]
        if not self._connected:
            return "Failed", "Not connected"
        if call.member == "StartNotify":
            self._subscribed.add(path)
        elif call.member == "StopNotify":
            self._subscribed.discard(path)
        elif call.member == "WriteValue":
            data, options = call.body
            needed = "write" if options["type"].value == "request" else "write-without-response"
            if needed not in characteristic.flags or len(data) > PIECE_BYTES:
                return "NotSupported", "Operation is not supported"
            if self._elm.faults.ble_busy:
                return "InProgress", "In Progress"
            if characteristic.wired:
                self._line.sendall(data)
        return None
