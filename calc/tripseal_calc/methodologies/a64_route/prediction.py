"""Which of a scheme's routes is predicted to emit least (¶76, Eq. 15 and 16)."""

from collections.abc import Sequence
from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.thresholds import at_most

from . import equations as eq
from .routes import Route
from .speed_curve import SpeedCurve


class Prediction(NamedTuple):
    tco2: list[float]  # of each route
    lowest: list[bool]  # ties all count as lowest


def predict(routes: Sequence[Route], curve: SpeedCurve, workings: Workings) -> Prediction:
    """Every route must have its predicted speeds."""
    tco2 = [
        workings.apply(
            f"Route {route.name}, predicted",
            eq.route_emissions,
            route.lengths_km,
            curve.at(route.predicted_kmh),
        )
        for route in routes
    ]
    least_t = workings.apply("The low-carbon route", eq.lowest_emissions, tco2)
    return Prediction(tco2, [not emits_less(least_t, each) for each in tco2])


def emits_less(tco2: float, than_tco2: float) -> bool:
    """By more than float error. In grams, since a short route's tonnes are near the absolute tolerance."""
    return not at_most(than_tco2 * 1e6, tco2 * 1e6)
