"""The `run` command: puts the recorder, the local API and sync together."""

import logging
import signal
import threading
from contextlib import ExitStack
from pathlib import Path

import click
from msgspec.structs import replace

from tripseal_protocol.errors import TripsealError

from .config import Config, load_config
from .local_api.routes import routes
from .local_api.server import on_loopback, on_unix_socket
from .locks import run_lock
from .obd.links import opener
from .recorder.shell import RecorderShell
from .store import Store
from .sync.background import BackgroundSync

log = logging.getLogger(__name__)


@click.command()
@click.option("--obd", metavar="URL", help="The dongle: a serial path, socket://HOST:PORT or ble://ADDRESS.")
@click.option(
    "--gpsd", metavar="HOST:PORT", help="Where gpsd listens, or off where an app hands in the fixes."
)
@click.pass_obj
def run(home: Path, obd: str | None, gpsd: str | None) -> None:
    """Record trips and sync them, until stopped.

    Flags override agent.toml. With no dongle, only fixes are kept. SIGTERM or Ctrl-C seals the open trip.
    """
    config = load_config(home)
    config = replace(config, obd=config.obd if obd is None else obd, gpsd=gpsd or config.gpsd)
    if config.obd:
        opener(config.obd)  # a mistyped address is refused now, not retried for ever
    with Store(home) as store, run_lock(home):
        _record(home, config, store)


def _record(home: Path, config: Config, store: Store) -> None:
    sync = BackgroundSync(home, store, config, lambda: recorder.health)
    recorder: RecorderShell = RecorderShell(home, config, store, sync.wake)
    crashed: list[str] = []

    def on_crash(crash: threading.ExceptHookArgs) -> None:
        crashed.append(crash.thread.name if crash.thread else "unnamed")
        log.error("The %s thread failed", crashed[-1], exc_info=crash.exc_value)
        recorder.stop("crash")

    threading.excepthook = on_crash
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: recorder.stop("shutdown"))
    with ExitStack() as running:
        sync.start()
        running.callback(sync.stop)
        api = routes(home, store, recorder)
        listeners = [on_unix_socket(home, api)]
        if config.local_api_port:
            listeners.append(on_loopback(home, api, config.local_api_port))
        for listener in listeners:
            try:
                running.enter_context(listener)
            except TripsealError as error:
                log.warning("Recording, but apps may not reach the local API: %s", error)
        log.info("Recording; gpsd: %s, dongle: %s", config.gpsd, config.obd or "no dongle")
        recorder.run()
    if crashed:
        raise TripsealError(
            f"stopped because the {crashed[0]} thread failed; the open trip is sealed. Start again"
        )
