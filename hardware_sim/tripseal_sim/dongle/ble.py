"""Puts an emulated dongle behind a fake BlueZ, on a D-Bus of its own."""

import asyncio
import shutil
import socket
import subprocess
import tempfile
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import quote

from dbus_fast.aio import MessageBus

from tripseal_protocol.errors import TripsealError
from tripseal_sim.dongle.bluez import FakeBluez
from tripseal_sim.dongle.elm327 import Elm327
from tripseal_sim.dongle.gatt import LAYOUTS
from tripseal_sim.dongle.serve import Served, serve_socket

ADDRESS = "02:00:00:00:0B:D2"  # locally administered, so no maker's
START_TIMEOUT_S = 60
BUS_CONFIG = """<busconfig><listen>unix:path={}</listen><auth>EXTERNAL</auth><policy context="default">
<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>"""


@contextmanager
def _private_bus() -> Iterator[str]:
    daemon = shutil.which("dbus-daemon")
    if daemon is None:
        raise TripsealError("dbus-daemon is not installed: `apt-get install dbus`, or use another dongle")
    with tempfile.TemporaryDirectory(prefix="tripseal-bus-") as folder:
        config = Path(folder, "bus.conf")
        config.write_text(BUS_CONFIG.format(quote(f"{folder}/bus")))
        command = [daemon, "--nofork", "--print-address", f"--config-file={config}"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as bus:
            try:
                address = bus.stdout.readline().partition(",")[0] if bus.stdout else ""
                if not address:
                    raise TripsealError("dbus-daemon did not start: use another dongle")
                yield address
            finally:
                bus.terminate()


@contextmanager
def serve_ble(elm: Elm327, layout: str = "generic") -> Iterator[Served]:
    """A client finds it only with `Served.environment` set."""
    started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()

    async def serve(bus_address: str, line: socket.socket) -> None:
        bus, stopped = await MessageBus(bus_address).connect(), asyncio.Event()
        bluez = FakeBluez(bus, elm, line, ADDRESS, LAYOUTS[layout])
        await bluez.register()
        started.set_result((asyncio.get_running_loop(), stopped))
        await bluez.run(stopped)
        bus.disconnect()
        disconnected: Callable[[], Awaitable[None]] = bus.wait_for_disconnect  # dbus-fast gives it no types
        await disconnected()

    with ExitStack() as stack:
        bus_address = stack.enter_context(_private_bus())
        line = stack.enter_context(serve_socket(elm))
        thread = threading.Thread(
            target=lambda: asyncio.run(serve(bus_address, line)), name="bluez", daemon=True
        )
        thread.start()
        loop, stopped = started.result(START_TIMEOUT_S)
        stack.callback(thread.join)
        stack.callback(loop.call_soon_threadsafe, stopped.set)
        yield Served(f"ble://{ADDRESS}", {"DBUS_SYSTEM_BUS_ADDRESS": bus_address})
