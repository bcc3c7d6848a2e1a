"""The methodology's published values, and the thresholds that a project may change."""

from typing import Annotated

from tripseal_calc.framework.project import Parameter
from tripseal_calc.track.parameters import TrackParameters

ANNEX_A = "JXPHCER-03-001-V01, Annex A"
READING = "Tripseal's reading of JXPHCER-03-001-V01"
OPERATOR = "the tram operator's yearly statistics (JXPHCER-03-001-V01 §10.1.2)"


def _positive(about: str, unit: str, source: str = READING, maximum: float | None = None) -> Parameter:
    return Parameter(about, unit, source, maximum=maximum, above=0)


class FollowingParameters(TrackParameters, frozen=True, kw_only=True):
    """Those that bear on raw readings. A change to any other leaves cached passages valid."""

    at_stop_m: Annotated[float, _positive("How near a stop a fix is at it", "m")] = 50
    on_line_m: Annotated[float, _positive("How near the line a fix is on it", "m")] = 50
    on_line_share: Annotated[
        float, _positive("The part of the fixes between two stops that must be on the line", "", maximum=1)
    ] = 0.9
    track_gap_s: Annotated[float, _positive("The longest time without a fix between two stops", "s")] = 60
    dwell_s: Annotated[float, _positive("The longest halt at a stop after which a ride goes on", "s")] = 300
    slowest_kmh: Annotated[float, _positive("The lowest speed of a tram from stop to stop", "km/h")] = 8
    fastest_kmh: Annotated[float, _positive("The highest speed of a tram from stop to stop", "km/h")] = 120


class TramParameters(FollowingParameters, frozen=True, kw_only=True):
    baseline_kg_co2_per_pkm: Annotated[
        float, _positive("The baseline factor, where there is no cars table", "kg CO₂/pkm", ANNEX_A, 5)
    ] = 0.234
    car_occupancy: Annotated[
        float, Parameter("People in a private car, P, for the cars table", "people", ANNEX_A, 1, 9)
    ] = 1.05
    gasoline_kg_co2_per_l: Annotated[
        float | None,
        _positive(
            "The factor of petrol, for the cars table", "kg CO₂/L", "the provincial inventory guide", 5
        ),
    ] = None
    tram_kg_co2_per_pkm: Annotated[
        float, Parameter("The tram factor, where no energy is given", "kg CO₂/pkm", ANNEX_A, 0, 5)
    ] = 0.198
    tram_energy_mwh: Annotated[
        float | None, _positive("A year's electricity for traction and stations, A", "MWh", OPERATOR)
    ] = None
    tram_passenger_km: Annotated[
        float | None, _positive("The same year's passenger turnover, Q", "pkm", OPERATOR)
    ] = None
    grid_t_co2_per_mwh: Annotated[
        float, Parameter("The grid factor, EF", "tCO₂/MWh", "JXPHCER-03-001-V01, Table 3", 0, 3)
    ] = 0.5246
    route_ratio: Annotated[
        float,
        _positive("Ridden km ÷ shortest road km, R_g", "", "JXPHCER-03-001-V01, Table 4", 10),
    ] = 1
    average_ride_km: Annotated[
        float | None, _positive("The mean ride, for tickets with no stops or distance", "km", OPERATOR, 1000)
    ] = None
    ride_speed_kmh: Annotated[
        float, _positive("The speed of a ride with no alighting time", "km/h", "JXPHCER-03-001-V01 §3.1")
    ] = 20
    longest_ride_minutes: Annotated[
        float, _positive("The longest time from a tap in to its tap out", "min", maximum=1440)
    ] = 180
    double_tap_s: Annotated[
        float, Parameter("A tap repeated at one stop within this time is the same tap", "s", READING, 0, 3600)
    ] = 120
    ticket_window_minutes: Annotated[
        float, _positive("How far a ticket's times may lie from a track's", "min", maximum=1440)
    ] = 15
    station_m: Annotated[float, _positive("Stops of one name this near each other are one station", "m")] = (
        300
    )
    stop_to_road_m: Annotated[float, _positive("A stop farther from every road node is flagged", "m")] = 500
