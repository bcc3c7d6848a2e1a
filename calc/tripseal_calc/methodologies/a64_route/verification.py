"""The checks on a scheme's prompt: before the drive, and at the speeds observed (¶76)."""

from collections.abc import Sequence
from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.reasons import Reason

from . import equations as eq
from . import reasons
from .observed_speeds import Speeds
from .prediction import emits_less, predict
from .routes import Route
from .schemes import Scheme
from .speed_curve import SpeedCurve


class Verified(NamedTuple):
    faults: tuple[Reason, ...] = ()
    predicted_tco2: float | None = None  # of the prompted route, whole
    observed_tco2: float | None = None
    lowest_route: str | None = None  # of those fully observed
    t_per_km: Sequence[float] = ()  # on each link of the prompted route, as observed


def verify(scheme: Scheme, speeds: Sequence[Speeds], curve: SpeedCurve, workings: Workings) -> Verified:
    if (prompted := scheme.prompted) is None:
        return Verified()
    place = scheme.routes.index(prompted)
    predicted_tco2, lowest = None, False
    if all(route.predicted_kmh for route in scheme.routes):
        workings.note("Prediction", "A link's EF is read at its speed from the city's curve (Eq. 25).")
        prediction = predict(scheme.routes, curve, workings)
        predicted_tco2, lowest = prediction.tco2[place], prediction.lowest[place]
    else:
        workings.note("Prediction", "A route has no predicted speeds.")
    workings.check(
        "Prediction", lowest, f"The prompted route, {prompted.name}, must be predicted to emit least."
    )
    faults = [] if lowest else [reasons.PROMPT_MISMATCH]

    observed = [_observed_tco2(*pair, curve, workings) for pair in zip(scheme.routes, speeds, strict=True)]
    known = [
        (tco2, route.name) for tco2, route in zip(observed, scheme.routes, strict=True) if tco2 is not None
    ]
    own_tco2, least = observed[place], min(known, default=None)
    wrong = own_tco2 is not None and least is not None and emits_less(least[0], own_tco2)
    verified = not wrong and len(known) == len(observed)
    workings.check("Ex post", verified, "Every route must be observed whole, and none emit less than it.")
    if not verified:
        faults.append(reasons.WRONG_PREDICTION if wrong else reasons.UNVERIFIABLE)
    lowest_route = least[1] if least and wrong else prompted.name if verified else None
    return Verified(
        tuple(faults), predicted_tco2, own_tco2, lowest_route, curve.at(speeds[place]) if wrong else ()
    )


def _observed_tco2(route: Route, speeds: Speeds, curve: SpeedCurve, workings: Workings) -> float | None:
    about = f"Route {route.name}, observed"
    if len(speeds) < len(route.links):
        workings.note(
            about, f"No speed is known for link {route.links[len(speeds)]} when it would be reached."
        )
        return None
    if workings.kept:
        listed = ", ".join(f"{link} at {kmh:g}" for link, kmh in zip(route.links, speeds, strict=True))
        workings.note(about, f"In km/h, at the times that Eq. 29 gives: {listed}.")
    return workings.apply(about, eq.route_emissions, route.lengths_km, curve.at(speeds))


def lowest_per_km(scheme: Scheme, speeds: Sequence[Speeds], curve: SpeedCurve) -> tuple[str, float]:
    """A sampled scheme's low-carbon route, and its tCO₂/km. Of routes that tie, the one that credits less."""
    routes = [
        (eq.observed_emissions(route.lengths_km, curve.at(own)), route)
        for route, own in zip(scheme.routes, speeds, strict=True)
    ]
    least_t = eq.lowest_emissions([tco2 for tco2, _ in routes])
    t_per_km, name = max(
        (eq.emissions_per_km(tco2, route.lengths_km), route.name)
        for tco2, route in routes
        if not emits_less(least_t, tco2)
    )
    return name, t_per_km
