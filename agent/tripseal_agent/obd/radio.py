"""Runs bleak for threads that block: every call has a deadline, and every failure is an OSError."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import closing
from typing import TypeVar

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError
from dbus_fast.errors import DBusFastError

CALL_TIMEOUT_S = 10.0
WANTED_CHECK_S = 0.25
NO_SIGNAL_DBM = -127  # bleak's word for a device that BlueZ remembers, but does not hear

T = TypeVar("T")


class Radio:
    """Has its own event loop: bleak keeps its picture of BlueZ per loop, so each starts with a fresh one."""

    def __init__(self) -> None:
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)

    def run(self, work: Awaitable[T], timeout_s: float = CALL_TIMEOUT_S) -> T:
        try:
            return self._runner.get_loop().run_until_complete(asyncio.wait_for(work, timeout_s))
        except TimeoutError:
            raise TimeoutError(f"Bluetooth did not answer within {timeout_s:g} s") from None
        except (FileNotFoundError, ConnectionRefusedError) as error:
            raise OSError("there is no system D-Bus: install and start dbus and bluez") from error
        except (BleakError, DBusFastError, EOFError) as error:
            said = "; ".join(each for each in error.args if isinstance(each, str))
            raise OSError(f"Bluetooth: {said or type(error).__name__}") from error

    def close(self) -> None:
        self._runner.close()


def scan(on_named: Callable[[str, str], None], for_s: float, wanted: Callable[[], bool]) -> None:
    """Passes on the address and name of each device heard, until the time is up or it is not wanted."""

    def on_advertisement(device: BLEDevice, advertisement: AdvertisementData) -> None:
        if advertisement.local_name and advertisement.rssi != NO_SIGNAL_DBM:
            on_named(device.address, advertisement.local_name)

    async def listen() -> None:
        async with BleakScanner(on_advertisement):
            until_s = time.monotonic() + for_s
            while wanted() and time.monotonic() < until_s:
                await asyncio.sleep(WANTED_CHECK_S)

    with closing(Radio()) as radio:
        radio.run(listen(), for_s + CALL_TIMEOUT_S)
