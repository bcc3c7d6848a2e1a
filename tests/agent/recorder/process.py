"""`tripseal-agent run` as a process of its own."""

import subprocess
import time
from contextlib import contextmanager, suppress

import httpx

from tripseal_agent.local_api.server import socket_address


def wait_until(condition, timeout_s=90, every_s=0.02):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(every_s)
    return result


class RunningAgent:
    def __init__(self, home, process):
        self.home, self.process = home, process

    def ask(self, method, path, **request):
        with socket_address(self.home) as address:
            transport = httpx.HTTPTransport(uds=address, verify=False)  # no TLS, so no certificates to load
            with httpx.Client(transport=transport, timeout=60) as client:
                return client.request(method, f"http://agent{path}", **request)

    def status(self):
        assert self.process.poll() is None, self.process.stderr.read()
        with suppress(httpx.ConnectError):
            return self.ask("GET", "/v1/status").json()
        return {}

    def wait_for_time(self, time_ms):
        """Until a fix has brought its clock to this time, or up to an hour past it."""
        wait_until(lambda: 0 <= self.status().get("time_ms", 0) - time_ms < 3_600_000)

    def end(self, signal_number, exit_code=0):
        """Returns its log."""
        self.process.send_signal(signal_number)
        log = self.process.communicate(timeout=90)[1]
        assert self.process.returncode == exit_code, log
        return log


@contextmanager
def running_agent(home, *flags, command=("tripseal-agent",), env=None):
    with subprocess.Popen(
        [*command, "-C", home, "run", *flags], stderr=subprocess.PIPE, text=True, env=env
    ) as process:
        try:
            yield RunningAgent(home, process)
        finally:
            process.kill()
