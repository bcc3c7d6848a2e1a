"""A real collector serving HTTP on loopback, in a thread of the test's process."""

import json
import threading

from click.testing import CliRunner

from tripseal_collector.cli.main import tripseal
from tripseal_collector.fleet.enrolment import invite, revoke
from tripseal_collector.home import Collector
from tripseal_collector.web.server import create_server, listen


def run_tripseal(*arguments, exit_code=0):
    result = CliRunner().invoke(tripseal, [str(a) for a in arguments], catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result


class RunningCollector:
    def __init__(self, folder):
        self.folder = folder
        self.port = 0
        self.start()

    def start(self):
        """After `stop`, serves again on the same port."""
        self.home = Collector(self.folder)
        listener = listen("127.0.0.1", self.port)
        self.port = listener.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self._server = create_server(self.home)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()
        while not self._server.started and self._thread.is_alive():
            self._thread.join(0.005)

    def stop(self):
        self._server.should_exit = True
        self._thread.join()
        self.home.database.close()

    def invite(self, device, member=None, vehicle=None):
        return invite(self.home, device, member, vehicle)

    def revoke(self, device):
        revoke(self.home, device)

    def run(self, *arguments, exit_code=0):
        return run_tripseal("-C", self.folder, *arguments, exit_code=exit_code)

    def status(self):
        """`tripseal status --json`, by device."""
        return {row["device"]: row for row in json.loads(self.run("status", "--json").stdout)["devices"]}
