"""The thresholds of fix QA, distance and fuel, which every methodology shares."""

from typing import Annotated

from tripseal_calc.framework.project import Parameter, Parameters


def _threshold(about: str, unit: str = "", maximum: float | None = None) -> Parameter:
    return Parameter(about, unit, source="Tripseal, docs/distance-and-fuel.md", above=0, maximum=maximum)


class TrackParameters(Parameters, frozen=True, kw_only=True):
    max_hdop: Annotated[float, _threshold("the highest HDOP of a valid fix")] = 5.0
    max_fix_error_m: Annotated[float, _threshold("the largest stated error of a valid fix", "m")] = 50.0
    max_speed_kmh: Annotated[float, _threshold("the highest speed that fixes may imply", "km/h")] = 250.0
    max_excursion_s: Annotated[
        float, _threshold("the longest run of fixes between jumps that is left out as a whole", "s")
    ] = 30.0
    standing_kmh: Annotated[float, _threshold("the net speed up to which movement is drift", "km/h")] = 3.0
    fix_outage_s: Annotated[float, _threshold("the longest time between fixes that is no outage", "s")] = 5.0
    drive_gap_s: Annotated[
        float, _threshold("the longest silence after which a drive is taken to go on", "s")
    ] = 300.0
    max_tunnel_s: Annotated[
        float, _threshold("the longest silence bridged when the vehicle evidently kept its pace", "s")
    ] = 1800.0
    distance_tolerance: Annotated[
        float, _threshold("the share by which the vehicle's distance may differ from the fixes'", maximum=1)
    ] = 0.05
    max_reading_gap_s: Annotated[
        float, _threshold("the longest time between readings over which a rate is integrated", "s")
    ] = 30.0
    volumetric_efficiency: Annotated[
        float, _threshold("the share of its displacement that an engine draws, in speed-density", maximum=1.5)
    ] = 0.85
