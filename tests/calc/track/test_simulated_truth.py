from dataclasses import replace

import pytest

from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.model import Track
from tripseal_sim.drive import make_drive
from tripseal_sim.receiver import faults
from tripseal_sim.vehicle.car import Car
from tripseal_sim.vehicle.route import made_up_route

from .tracks import DEFAULTS


def town_drive(kind="petrol", lacks=()):
    return make_drive(made_up_route((48.0, 11.0), 12), 1_770_000_000_000, Car(kind, lacks=frozenset(lacks)))


@pytest.mark.parametrize("step_s", [1, 5, 10])
@pytest.mark.parametrize("passenger", [False, True])
def test_noise_a_tunnel_a_jump_and_parking_leave_distance_within_3_percent(step_s, passenger):
    drive = town_drive()
    parked_s = (drive.end_ms - drive.start_ms) / 1000
    drive = faults.noise(drive.then_parked(1800))
    drive = faults.drift(faults.jump(faults.tunnel(drive, 200, 40), 400, 4, 2000), parked_s + 60, 600)
    drive = replace(drive, samples=drive.samples[::step_s])
    track = Track.of((drive.as_passenger() if passenger else drive).recording())
    found = measure_distance(track, DEFAULTS)
    assert (found.km, found.mismatch) == (pytest.approx(drive.truth.distance_km, rel=0.03), False)


@pytest.mark.parametrize("kind", ["petrol", "hybrid"])
@pytest.mark.parametrize(
    ("lacks", "method"),
    [((), "ecu_rate"), (["fuel_rate_lph"], "air_flow"), (["fuel_rate_lph", "maf_gps"], "speed_density")],
)
def test_each_method_finds_the_fuel_burnt(kind, lacks, method):
    drive = town_drive(kind, lacks)
    found = measure_fuel(Track.of(drive.recording()), Engine(displacement_l=1.8), DEFAULTS)
    assert (found.litres, found.method) == (pytest.approx(drive.truth.fuel_l, rel=0.02), method)
