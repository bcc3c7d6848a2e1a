from tripseal_sim.drive import make_drive
from tripseal_sim.vehicle.car import Car
from tripseal_sim.vehicle.driver import Driver
from tripseal_sim.vehicle.route import made_up_route

START_MS = 1_780_000_000_000


def drive_of(km=10, start=(48.1, 11.5), seed=1, driver=None, **car):
    return make_drive(made_up_route(start, km, seed), START_MS, Car(**car), driver or Driver(), seed)
