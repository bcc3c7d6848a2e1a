"""A commuter's device: a real agent on a simulated rig, and for a passenger the carpool app beside it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from tripseal_agent.local_api.server import SOCKET_NAME, socket_address
from tripseal_agent.store import Store

from ..drive import PARKED_LONG_ENOUGH_S, Drive
from ..rig import Rig
from .processes import PATIENCE_S, Process
from .scenario import DONGLE, Commuter

SIGHTING_EVERY = 30  # samples; a sighting holds for a minute
FIRST_SIGHTING = 2  # an agent believes a new date only from the second fix that bears it
CAUGHT_UP_MS = 60_000


@dataclass(frozen=True)
class Device:
    commuter: Commuter
    home: Path
    rig: Rig
    agent: Process

    def wait_until_ready(self) -> None:
        self.agent.wait_until(
            lambda: self.rig.feed.wait_for_listener(0) and (self.home / SOCKET_NAME).exists(), "start"
        )
        self.rig.wait_for_client()

    def travel(self, drive: Drive) -> None:
        if self.commuter.drives:
            self.rig.play(drive)
            return
        aboard = len(drive.samples) - PARKED_LONG_ENOUGH_S
        with self._local_api() as api:
            for row, sample in enumerate(self.rig.steps(drive, speed=math.inf)):
                if row < aboard and row % SIGHTING_EVERY == FIRST_SIGHTING:
                    self._sight_dongle(api, sample.time_ms)

    def pending(self) -> int:
        with Store(self.home) as store:
            return store.queue.tally().pending

    def _sight_dongle(self, api: httpx.Client, time_ms: int) -> None:
        """The agent dates a sighting by its own clock, which must first have reached this moment."""

        def caught_up() -> bool:
            return bool(0 <= api.get("/v1/status").json()["time_ms"] - time_ms < CAUGHT_UP_MS)

        try:
            self.agent.wait_until(caught_up, "follow its receiver", poll_s=0.002)
            api.post("/v1/sightings", json={"dongle": DONGLE}).raise_for_status()
        except httpx.HTTPError as error:
            raise self.agent.failure(f"did not take a sighting ({error})") from error

    @contextmanager
    def _local_api(self) -> Iterator[httpx.Client]:
        with socket_address(self.home) as address:
            transport = httpx.HTTPTransport(uds=address)
            with httpx.Client(transport=transport, base_url="http://agent", timeout=PATIENCE_S) as client:
                yield client
