"""The soak: one long drive, during which agent and collector are killed again and again.

The seed fixes the drive and each kill's aim. Where exactly a kill lands is also up to the scheduler.
"""

import random
import time
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from tripseal_protocol.samples import Sample

from ..drive import make_drive
from ..receiver.faults import noise
from ..vehicle.route import made_up_route
from .audit import custody_faults, sample_faults, stored_reports
from .children import Tripwire
from .stage import Stage

START_MS = 1_750_000_000_000
_LONGEST_LIFE_S = 40
_FIRST_LIFE_S = 14  # over the 10 s that may be lost, and under the 200 m that make a trip
_FAULT_RATE = 0.3
# By aim: the statement, how many matches may pass first, and how many statements later the kill may come.
_AGENT_AIMS = {
    "at start-up": ("", 0, 12),
    "mid-save": ("INSERT INTO open_chunks", 3, 1),
    "mid-seal": ("INSERT INTO reports", 0, 6),
    "marking delivered": ("UPDATE reports SET state = 'delivered'", 0, 2),
}
_COLLECTOR_AIMS = {"at start-up": ("", 0, 5), "mid-commit": ("INSERT INTO entries", 1, 12)}
_AT_RANDOM = "at random"


@dataclass(frozen=True)
class Outcome:
    faults: list[str]  # empty if all is well
    kills: Counter[str]
    network_faults: Counter[str]
    reports: int
    fed_s: int
    lost_s: list[int]  # by each life of the agent


def soak(folder: Path, kills: int, seed: int) -> Outcome:
    route = made_up_route((48.1, 11.5), 5 + kills * 0.6, seed)
    drive = noise(make_drive(route, START_MS, seed=seed), seed=seed)
    with Stage(folder, drive, seed) as stage:
        run = _Run(stage, drive.samples, seed)
        stage.network.fault_rate = _FAULT_RATE
        while run.kills.total() < kills:
            run.live_and_die()
        stage.network.fault_rate = 0
        stage.collector.kill()
        stage.start_collector()
        stage.sync()
        reports = stored_reports(stage)
        faults, lost_s = sample_faults(reports, run.lives)
        faults += custody_faults(stage)
    return Outcome(faults, run.kills, stage.network.faults, len(reports), sum(map(len, run.lives)), lost_s)


class _Run:
    def __init__(self, stage: Stage, samples: list[Sample], seed: int) -> None:
        self.kills: Counter[str] = Counter()
        self.lives: list[list[Sample]] = []
        self._stage, self._samples, self._seed = stage, iter(samples), seed
        self._collector_aim = _AT_RANDOM

    def live_and_die(self) -> None:
        stage, first = self._stage, not self.lives
        rng = random.Random(f"{self._seed} {len(self.lives)}")
        aim, wire = (_AT_RANDOM, None) if first else _aim(rng, _AGENT_AIMS)
        seconds = _FIRST_LIFE_S if first else rng.randint(1, _LONGEST_LIFE_S)
        collector_dies_at = rng.randrange(seconds * 5)
        self.lives.append(fed := [])
        stage.start_agent(wire)
        if stage.wait_for("receiver") and stage.wait_for("dongle"):
            for second, sample in enumerate(islice(self._samples, seconds)):
                fed.append(sample)
                if second == collector_dies_at or not stage.collector.alive:
                    self._replace_collector(rng)
                if second == seconds - 1:
                    stage.show(sample)
                    time.sleep(rng.uniform(0, 0.004))
                else:
                    stage.play(sample)
                if not stage.agent.alive:
                    break
        self.kills[f"agent {_AT_RANDOM if stage.agent.alive else aim}"] += 1
        stage.agent.kill()

    def _replace_collector(self, rng: random.Random) -> None:
        collector = self._stage.collector
        self.kills[f"collector {_AT_RANDOM if collector.alive else self._collector_aim}"] += 1
        collector.kill()
        self._collector_aim, wire = _aim(rng, _COLLECTOR_AIMS)
        self._stage.start_collector(wire)


def _aim(rng: random.Random, aims: dict[str, tuple[str, int, int]]) -> tuple[str, Tripwire | None]:
    aim = rng.choice([*aims, _AT_RANDOM])
    if aim == _AT_RANDOM:
        return aim, None
    statement, skip, later = aims[aim]
    delay_s = rng.choice([0, rng.uniform(0, 0.001)])
    return aim, Tripwire(statement, rng.randint(0, skip), rng.randint(0, later), delay_s)
