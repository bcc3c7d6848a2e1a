"""A seeded speed profile: pulling away, cruising, slowing for bends and waiting at lights."""

import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .route import Route

BRAKING_MPS2 = 1.6
PULL_AWAY_MPS2 = 1.8
POWER_W_PER_KG = 18  # what an unhurried driver asks for, which limits acceleration at speed
SETTLE_S = 4
RIGHT_ANGLE_MPS = 5.5
LIGHT_WAIT_S = (5, 40)


class Motion(NamedTuple):
    along_m: float
    speed_mps: float
    parked: bool = False


@dataclass(frozen=True)
class Driver:
    cruise_kmh: float = 55
    lights_per_km: float = 0.5
    # Planned waits with the ignition on, as for a passenger: metres along the route → seconds.
    stops: Mapping[float, int] = field(default_factory=dict)
    parked_before_s: int = 5
    parked_after_s: int = 5

    def follow(self, route: Route, seed: int) -> Iterator[Motion]:
        """One motion a second, from rest at the route's start to rest at its end."""
        rng = random.Random(f"driver {seed}")
        lights = round(self.lights_per_km * route.length_m / 1000)
        waits = {rng.uniform(0, route.length_m): rng.randint(*LIGHT_WAIT_S) for _ in range(lights)}
        waits |= {at_m: wait_s for at_m, wait_s in self.stops.items() if 0 <= at_m < route.length_m}
        waits[route.length_m] = 1
        bends = [
            (at_m, RIGHT_ANGLE_MPS * math.sqrt(90 / angle)) for at_m, angle in route.turns() if angle > 1
        ]

        yield from [Motion(0, 0, parked=True)] * self.parked_before_s
        yield Motion(0, 0)
        start_m = 0.0
        for end_m, wait_s in sorted(waits.items()):
            limits = [bend for bend in bends if start_m < bend[0] < end_m]
            yield from self._between_stops(start_m, [*limits, (end_m, 0)], rng)
            yield from [Motion(end_m, 0)] * wait_s
            start_m = end_m
        yield from [Motion(route.length_m, 0, parked=True)] * self.parked_after_s

    def _between_stops(
        self, along_m: float, limits: list[tuple[float, float]], rng: random.Random
    ) -> Iterator[Motion]:
        """`limits` are places and the speeds allowed there, the last being the stop."""
        speed_mps, traffic = 0.0, 0.0
        ahead = _reachable(limits)
        while ahead:
            traffic = 0.97 * traffic + rng.gauss(0, 0.02)
            at_m, limit_mps = ahead[-1]
            # The speed from which braking, begun after this second, still meets the limit.
            room = BRAKING_MPS2**2 / 4 + limit_mps**2 + BRAKING_MPS2 * (2 * (at_m - along_m) - speed_mps)
            allowed_mps = max(limit_mps, math.sqrt(max(room, 0)) - BRAKING_MPS2 / 2)
            cruise_mps = self.cruise_kmh / 3.6 * max(0.5, 1 + traffic)
            gain_mps = min(
                PULL_AWAY_MPS2, POWER_W_PER_KG / max(speed_mps, 1), (cruise_mps - speed_mps) / SETTLE_S
            )
            next_mps = max(0.1, min(allowed_mps, speed_mps + gain_mps))
            along_m += (speed_mps + next_mps) / 2
            speed_mps = next_mps
            while ahead and ahead[-1][0] <= along_m:
                ahead.pop()
            if ahead:
                yield Motion(along_m, speed_mps)


def _reachable(limits: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Farthest first, each limit lowered to what lets the car brake for the one after it."""
    lowered = [limits[-1]]
    for at_m, limit_mps in reversed(limits[:-1]):
        next_m, next_mps = lowered[-1]
        lowered.append((at_m, min(limit_mps, math.sqrt(next_mps**2 + 2 * BRAKING_MPS2 * (next_m - at_m)))))
    return lowered
