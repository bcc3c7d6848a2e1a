"""What the devices aboard read from the vehicle: VIN, warning light and fuel, each counted once."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.model import Floats
from tripseal_calc.track.series import running_total

from .facts import FuelReading
from .motion import per_second
from .occupancy import Aboard, Drive
from .parameters import OccupancyParameters


class _Burn(NamedTuple):
    """By the second."""

    litres: Floats
    covered: Floats
    methods: list[tuple[Aboard, str]]


class VehicleReadings:
    """`start` and `end` bound a slice of the clock."""

    def __init__(
        self, drive: Drive, clock_s: Floats, engines: Mapping[str, Engine], parameters: OccupancyParameters
    ) -> None:
        self.clock_s = clock_s
        self._drive = drive
        self._engines = engines
        self._parameters = parameters
        self._burns: dict[Engine, _Burn] = {}

    def vins(self, start: int, end: int) -> tuple[str, ...]:
        """§9.2 asks for the VIN from a member's device, so one fitted to the vehicle cannot give it."""
        vins: set[str] = set()
        for aboard in self._drive.aboard:
            if aboard.presence.member is not None:
                from_s, to_s = self._read_s(aboard, start, end)
                vins.update(vin for time_s, vin in aboard.presence.vins if from_s <= time_s < to_s)
        return tuple(sorted(vins))

    def mil(self, start: int, end: int) -> bool | None:
        lit: set[bool] = set()
        for aboard in self._drive.aboard:
            first, last = aboard.presence.track.time_s.searchsorted(self._read_s(aboard, start, end))
            read = aboard.presence.mil[first:last]
            lit.update((read[~np.isnan(read)] != 0).tolist())
        return max(lit, default=None)

    def fuel(self, start: int, end: int, vins: tuple[str, ...]) -> FuelReading | None:
        engine = self._engines.get(vins[0], Engine()) if vins else Engine()
        if engine not in self._burns:
            self._burns[engine] = self._burn(engine)
        litres, covered, methods = self._burns[engine]
        motion, part = self._drive.motion, slice(start, end)
        covered_s = float(covered[part].sum())
        if not covered_s:
            return None
        missing_s = float((1 - covered[part])[~motion.paused[part]].sum())
        return FuelReading(
            litres=float(litres[part].sum()),
            distance_km=float((motion.step_m[part] * covered[part]).sum()) / 1000,
            coverage=covered_s / (covered_s + missing_s),
            method=next(method for aboard, method in methods if aboard.start < end and aboard.end > start),
        )

    def _read_s(self, aboard: Aboard, start: int, end: int) -> tuple[float, float]:
        """A sub-trip may be too brief to hold a reading. Then those around it speak for it."""
        reach = self._parameters.handover_s
        if (~self._drive.motion.paused[start:end]).sum() > reach:
            reach = 0
        first, last = max(start - reach, aboard.start), min(end + reach, aboard.end)
        if first >= last:
            return 0, 0
        # A reading on a boundary belongs to the later sub-trip, or to the device's last.
        return self.clock_s[0] + first, self.clock_s[0] + last + (last == aboard.end)

    def _burn(self, engine: Engine) -> _Burn:
        """Each second from the device that covers it best."""
        burn = _Burn(np.zeros(len(self.clock_s)), np.zeros(len(self.clock_s)), [])
        for aboard in self._drive.aboard:
            if not aboard.presence.linked:
                continue
            fuel = measure_fuel(aboard.presence.track, engine, self._parameters)
            if fuel.litres is None:
                continue
            read = ~np.isnan(fuel.step_l)
            litres = per_second(self.clock_s, fuel.time_s, running_total(np.where(read, fuel.step_l, 0)))
            covered = per_second(self.clock_s, fuel.time_s, running_total(read * np.diff(fuel.time_s)))
            better = covered > burn.covered
            better[: aboard.start] = better[aboard.end :] = False
            burn.litres[better], burn.covered[better] = litres[better], covered[better]
            burn.methods.append((aboard, fuel.method.value))
        return burn
