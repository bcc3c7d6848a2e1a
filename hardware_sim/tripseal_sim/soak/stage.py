"""One car with its agent, and a collector. Each part can be taken away and brought back."""

import socket
from collections.abc import Sequence
from contextlib import ExitStack, closing
from ctypes import c_double
from pathlib import Path
from typing import Self

from tripseal_agent.sync.enrolment import enrol
from tripseal_collector.fleet.enrolment import invite
from tripseal_collector.home import Collector
from tripseal_protocol.samples import Sample

from ..dongle import Elm327, serve_tcp
from ..drive import Drive, car_readings
from ..receiver.feed import LOOPBACK, Feed, free_port
from ..receiver.real_gpsd import real_gpsd
from ..receiver.stand_in import GpsdStandIn
from .children import FORKS, PATIENCE_S, Child, Clock, Tripwire
from .network import Network

DEVICE = "car-1"
_ROUND_S = 5
_GPSD_S = 0.5  # gpsd holds a fix back until it has learnt where the receiver's cycle ends


class Stage:
    agent: Child

    def __init__(self, folder: Path, drive: Drive, seed: int = 0, *, gpsd: bool = False) -> None:
        self.home, self.office = folder / "agent", folder / "collector"
        self.agent_log, self.collector_log = folder / "agent.log", folder / "collector.log"
        self._seed, self._gpsd, self._start_ms = seed, gpsd, drive.start_ms
        self._readings: dict[str, float] | None = None
        self._elm = Elm327(lambda: self._readings, drive.offered, drive.vin)
        self._clock = FORKS.RawValue(c_double, 0)
        self._port, self._obd_port, self._gpsd_port = free_port(), 0, 0
        self._present: dict[str, ExitStack] = {}
        self._children: list[Child] = []

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.callback(self._clear)
            self._child(self.collector_log, ["init", self.office]).expect(0)
            self.start_collector()
            self.network = cleanup.enter_context(closing(Network(self._port, self._seed)))
            office = Collector(self.office)
            with closing(office.database):
                enrol(self.home, self.network.url, invite(office, DEVICE, None, None))
            for part in ("dongle", "receiver", "network"):
                self.restore(part)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def agent_arguments(self) -> list[str]:
        obd, gpsd = f"socket://{LOOPBACK}:{self._obd_port}", f"{LOOPBACK}:{self._gpsd_port}"
        return ["-C", str(self.home), "run", "--obd", obd, "--gpsd", gpsd]

    def start_collector(self, wire: Tripwire | None = None) -> None:
        arguments = ["-C", self.office, "serve", "--port", self._port]
        self.collector = self._child(self.collector_log, arguments, wire)
        self.collector.wait_until(self._is_serving, "serve")

    def start_agent(self, wire: Tripwire | None = None, boot_ms: int | None = None) -> None:
        """With `boot_ms`, the system's date is that, and is not synchronised."""
        self.feed.hang_up()
        self.agent = self._child(self.agent_log, self.agent_arguments, wire, Clock(self._clock, boot_ms))

    def wait_for(self, part: str) -> bool:
        """Until the agent has found it. False if the agent died first."""
        if part == "dongle":
            return self.agent.wait_until(lambda: self._elm.wait_for_client(0), "find the dongle")
        return part == "network" or self.agent.wait_until(lambda: self.feed.wait_for_listener(0), "watch")

    def remove(self, part: str) -> None:
        self._present.pop(part).close()

    def restore(self, part: str) -> None:
        stack = self._present[part] = ExitStack()
        if part == "network":
            self.network.up = True
            stack.callback(setattr, self.network, "up", False)
        elif part == "dongle":
            self._obd_port = _port_of(stack.enter_context(serve_tcp(self._elm, self._obd_port)).url)
        elif self._gpsd:
            self.feed = stack.enter_context(Feed())
            self._gpsd_port = _port_of(stack.enter_context(real_gpsd(self.feed, self._gpsd_port)))
        else:
            self.feed = stack.enter_context(GpsdStandIn(self._gpsd_port))
            self._gpsd_port = _port_of(self.feed.address)

    def show(self, sample: Sample) -> None:
        """Move the car and the clock to this moment."""
        self._readings = car_readings(sample)
        self._clock.value = (sample.time_ms - self._start_ms) / 1000
        if "receiver" in self._present:
            self.feed.send(sample)

    def play(self, sample: Sample) -> None:
        """Show it, and wait until the agent has dealt with it or died."""
        self.show(sample)
        if "receiver" in self._present:
            heard = self.agent.has_handled("fix", sample.time_ms, _GPSD_S if self._gpsd else PATIENCE_S)
            # The recorder takes in its parts' health between fixes, so it must be left the time.
            heard = heard and self.agent.has_handled("time", self._clock.value)
            self.agent.forget("receiver lost")
        else:
            self._clock.value += 0.5  # as long as the agent waits for a fix
            heard = self.agent.has_handled("time", self._clock.value)
            self.agent.has_handled("receiver lost", True, _ROUND_S)
        if heard and "dongle" in self._present:
            self.agent.has_handled("round", sample.time_ms, _ROUND_S)
            self.agent.forget("dongle lost")  # news of an earlier loss must not pass for the next
        elif heard:
            self.agent.has_handled("dongle lost", True, _ROUND_S)

    def stop_agent(self) -> None:
        self.agent.process.terminate()
        self.agent.expect(0)

    def sync(self) -> None:
        self._child(self.agent_log, ["-C", self.home, "sync"], None, Clock(self._clock)).expect(0)

    def _child(
        self,
        log: Path,
        arguments: Sequence[object],
        wire: Tripwire | None = None,
        clock: Clock | None = None,
    ) -> Child:
        child = Child(log, arguments, wire, clock)
        self._children = [child, *(other for other in self._children if other.alive)]
        return child

    def _clear(self) -> None:
        for child in self._children:
            child.process.kill()
            child.process.join()
        for part in list(self._present):
            self.remove(part)

    def _is_serving(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self._port)) == 0


def _port_of(address: str) -> int:
    return int(address.rpartition(":")[2])
