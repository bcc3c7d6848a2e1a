"""A trip's qualities in words, the same on a page and in a terminal."""

from tripseal_calc.track.fuel import FuelMethod

from .model import Trip

FULL_COVERAGE = 0.95
METHODS = {
    FuelMethod.ECU_RATE: "ECU's rate",
    FuelMethod.AIR_FLOW: "air flow",
    FuelMethod.SPEED_DENSITY: "speed-density",
    FuelMethod.NONE: "no reading",
}
CUT_SHORT = {
    "shutdown": "cut short by a shutdown",
    "power_lost": "cut short by a power loss",
    "clock_jump": "cut short by a clock jump",
    "paused": "paused by its user",
    "crash": "cut short by a crash of the agent",
}


def fuel_method(trip: Trip) -> str:
    partly = trip.fuel_l is not None and trip.fuel_coverage < FULL_COVERAGE
    return METHODS[trip.fuel_method] + (f", for {trip.fuel_coverage:.0%} of the way" if partly else "")


def cautions(trip: Trip) -> list[str]:
    found = {
        "part missing": trip.missing_parts > 0,
        "clock untrusted": not trip.clock_trusted,
        "no valid fix": trip.fix_coverage == 0,
    }
    cut_short = [CUT_SHORT[trip.ended]] if trip.ended in CUT_SHORT else []
    return [words for words, applies in found.items() if applies] + cut_short
