"""A drive, made up or replayed: what the sensors say at each moment, and what truly happened."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import msgspec

from tripseal_calc.trip_detection import STOP_MS
from tripseal_protocol.recording import Recording, Sighting, VinReading, record
from tripseal_protocol.report import MAX_REPORT_MS
from tripseal_protocol.samples import STEPS_PER_UNIT, Sample

from .geo import Point
from .vehicle.car import Car
from .vehicle.driver import Driver
from .vehicle.powertrain import RESTING_V, Powertrain, Readings
from .vehicle.route import Route

PARKED_LONG_ENOUGH_S = STOP_MS // 1000 + 20
FIX_FIELDS = ("lat", "lon", "speed_kmh", "hdop", "error_m", "satellites")
CAR_FIELDS = tuple(name for name in STEPS_PER_UNIT if name not in FIX_FIELDS)


class Truth(NamedTuple):
    """Totals since the drive began. Fuel is None where a replayed log measured none."""

    distance_km: float
    fuel_l: float | None


@dataclass(frozen=True)
class Drive:
    samples: list[Sample]
    truths: list[Truth]  # one for each sample
    vin: str | None = None
    # Stretches of time, ends included, in which the receiver sends nothing at all.
    silences_ms: tuple[tuple[int, int], ...] = ()

    @property
    def truth(self) -> Truth:
        return self.truths[-1]

    @property
    def start_ms(self) -> int:
        return self.samples[0].time_ms

    @property
    def end_ms(self) -> int:
        return self.samples[-1].time_ms

    @property
    def offered(self) -> frozenset[str]:
        """The car's readings that occur anywhere in the drive."""
        return frozenset(
            name for name in CAR_FIELDS if any(getattr(sample, name) is not None for sample in self.samples)
        )

    def starting_at(self, start_ms: int) -> Self:
        shift_ms = start_ms - self.start_ms
        return replace(
            self,
            samples=[msgspec.structs.replace(each, time_ms=each.time_ms + shift_ms) for each in self.samples],
            silences_ms=tuple((first + shift_ms, last + shift_ms) for first, last in self.silences_ms),
        )

    def ending_at(self, time_s: float) -> Self:
        """To within a second, so that a start on a whole second is kept."""
        return self.starting_at((int(time_s) - (self.end_ms - self.start_ms) // 1000) * 1000)

    def then_parked(self, seconds: int = PARKED_LONG_ENOUGH_S) -> Self:
        """At the last fix, with the ignition off. By default, for long enough that an agent ends the trip."""
        last = next((sample for sample in reversed(self.samples) if position(sample)), Sample(0))
        speed_kmh = 0 if position(last) else None
        parked = [
            Sample(
                self.end_ms + 1000 * second, last.lat, last.lon, speed_kmh, last.hdop, None, last.satellites
            )
            for second in range(1, seconds + 1)
        ]
        return replace(self, samples=self.samples + parked, truths=self.truths + [self.truth] * seconds)

    def between(self, start_ms: int, end_ms: int) -> Self:
        """Both ends included, with the truth counted from the new start."""
        rows = [row for row, sample in enumerate(self.samples) if start_ms <= sample.time_ms <= end_ms]
        before = self.truths[rows[0]]
        truths = [
            Truth(distance_km - before.distance_km, None if fuel_l is None else fuel_l - (before.fuel_l or 0))
            for distance_km, fuel_l in (self.truths[row] for row in rows)
        ]
        return replace(self, samples=[self.samples[row] for row in rows], truths=truths)

    def as_passenger(self) -> Self:
        """The same journey, seen by a phone with no link to the car."""
        blank = dict.fromkeys(CAR_FIELDS)
        samples = [msgspec.structs.replace(sample, **blank) for sample in self.samples]
        return replace(self, samples=samples, vin=None)

    def recording(self, dongle: str | None = None) -> Recording:
        """What a perfect agent would record, with no device in between. It sights `dongle` throughout."""
        vins = [VinReading(self.start_ms, self.vin)] if self.vin else []
        sightings = []
        if dongle:
            sightings.append(Sighting(dongle, "link" if self.vin else "scan", self.start_ms, self.end_ms))
        return record(self.samples, vins, sightings)

    def parts(self) -> Iterator[Self]:
        """Cut into pieces that each fit in one report."""
        start_ms = self.start_ms
        for sample in self.samples:
            if sample.time_ms >= start_ms:
                yield self.between(sample.time_ms, sample.time_ms + MAX_REPORT_MS)
                start_ms = sample.time_ms + MAX_REPORT_MS + 1


def position(sample: Sample) -> Point | None:
    return None if sample.lat is None or sample.lon is None else (sample.lat, sample.lon)


def car_readings(sample: Sample) -> Readings:
    return {name: value for name in CAR_FIELDS if (value := getattr(sample, name)) is not None}


def make_drive(
    route: Route, start_ms: int, car: Car | None = None, driver: Driver | None = None, seed: int = 0
) -> Drive:
    """One sample a second, with flawless fixes: `receiver.faults` spoils them."""
    car, driver = car or Car(), driver or Driver()
    powertrain = Powertrain(car)
    samples, truths = [], []
    fuel_l = last_mps = last_lph = 0.0
    for second, (along_m, speed_mps, parked) in enumerate(driver.follow(route, seed)):
        if parked:
            readings = {"voltage_v": RESTING_V}
        else:
            readings = powertrain.step(speed_mps, speed_mps - last_mps)
            readings["odometer_km"] = car.odometer_km + along_m / 1000
        rate_lph = readings.get("fuel_rate_lph", 0)
        fuel_l += (last_lph + rate_lph) / 2 / 3600
        last_mps, last_lph = speed_mps, rate_lph
        for name in car.lacks:
            readings.pop(name, None)
        lat, lon = route.at(along_m)
        time_ms = start_ms + second * 1000
        samples.append(Sample(time_ms, lat, lon, speed_mps * 3.6, hdop=0.9, satellites=9, **readings))
        truths.append(Truth(along_m / 1000, fuel_l))
    return Drive(samples, truths, car.vin)
