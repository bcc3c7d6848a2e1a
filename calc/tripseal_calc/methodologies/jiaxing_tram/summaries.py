"""The report's tables: what each rider owns (§4, and Tables 5 to 7), and the values used (Annex A)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import fsum
from operator import attrgetter

from tripseal_calc.framework.project import Project
from tripseal_calc.framework.results import Cell, Item, ResultTable

from .factors import Factor, basis_of
from .parameters import TramParameters

_FIGURES = attrgetter("credited", "distance_km", "baseline_tco2", "project_tco2")


def road_km(items: Iterable[Item]) -> float:
    return fsum(float(item.details["road_km"] or 0) for item in items)


def rider_table(items: Sequence[Item]) -> ResultTable:
    by_rider = defaultdict(list)
    for item in items:
        by_rider[item.subject].append(item)
    rows: list[tuple[Cell, ...]] = []
    for rider, own in sorted(by_rider.items()):
        credited, *columns = zip(*map(_FIGURES, own), strict=True)
        rides, (ridden_km, baseline_tco2, project_tco2) = sum(credited), map(fsum, columns)
        distances_km = ridden_km, road_km(own)
        tonnes = baseline_tco2, project_tco2, baseline_tco2 - project_tco2
        rows.append((rider or None, rides, len(own) - rides, *distances_km, *tonnes))
    headers = "rider rides excluded ridden_km road_km baseline_tco2 project_tco2 reductions_tco2"
    return ResultTable("Reductions per rider (§4; Tables 5 to 7)", tuple(headers.split()), rows)


def ex_ante_table(project: Project[TramParameters], baseline: Factor, tram: Factor) -> ResultTable:
    rows: list[tuple[Cell, ...]] = [
        ("Tram factor, E_PKM,g", tram.t_per_pkm * 1000, "kg CO₂/pkm", tram.basis),
        ("Baseline factor, E_PKM,b", baseline.t_per_pkm * 1000, "kg CO₂/pkm", baseline.basis),
    ]
    declared = project.parameters.declared()
    for name in ("car_occupancy", "grid_t_co2_per_mwh", "route_ratio", "average_ride_km"):
        if (value := getattr(project.parameters, name)) is not None:
            rows.append((declared[name].about, value, declared[name].unit, basis_of(project, name)))
    return ResultTable("Values fixed in advance (Annex A)", ("parameter", "value", "unit", "from"), rows)
