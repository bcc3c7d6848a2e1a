"""The factors that a project must supply, and the thresholds that it may change."""

from typing import Annotated

from tripseal_calc.framework.project import Parameter
from tripseal_calc.track.parameters import TrackParameters

FUEL_SOURCE = "a government's published factors, such as the US EPA's (VM0028 §9.1)"
GRID_SOURCE = "a government's published grid factor, or the CDM tool for an electricity system (VM0028 §9.1)"
READING = "Tripseal's reading of VM0028"


def _fuel_factor(fuel: str) -> Parameter:
    return Parameter(f"The emission factor of {fuel}, EF", "kg CO₂/L", FUEL_SOURCE, maximum=5, above=0)


def _threshold(about: str, unit: str, source: str = READING) -> Parameter:
    return Parameter(about, unit, source, minimum=0)


def _fraction(about: str, source: str = READING) -> Parameter:
    return Parameter(about, "", source, minimum=0, maximum=1)


class OccupancyParameters(TrackParameters, frozen=True, kw_only=True):
    """Those that bear on raw readings. A change to any other leaves cached sub-trips valid."""

    together_min_s: Annotated[float, _threshold("The least time of travel together", "s")] = 120
    together_min_m: Annotated[float, _threshold("The least distance of travel together", "m")] = 500
    together_within_m: Annotated[float, _threshold("How near each other occupants stay", "m")] = 100
    link_gap_minutes: Annotated[float, _threshold("The longest wait between sub-trips", "min")] = 20
    handover_s: Annotated[float, _threshold("How far devices may differ on when a ride began", "s")] = 60
    apart_max_s: Annotated[float, _threshold("The longest scatter of fixes that parts nobody", "s")] = 5
    driving_kmh: Annotated[float, _threshold("The speed above which a device is not on foot", "km/h")] = 9


class CarpoolParameters(OccupancyParameters, frozen=True, kw_only=True):
    gasoline_kg_co2_per_l: Annotated[float | None, _fuel_factor("gasoline")] = None
    diesel_kg_co2_per_l: Annotated[float | None, _fuel_factor("diesel")] = None
    e85_kg_co2_per_l: Annotated[float | None, _fuel_factor("E85")] = None
    cng_kg_co2_per_l: Annotated[float | None, _fuel_factor("CNG, in the vehicles table's litres")] = None
    server_grid_kg_co2_per_kwh: Annotated[
        float | None, Parameter("The grid factor where the servers run, GE", "kg CO₂/kWh", GRID_SOURCE, 0, 3)
    ] = None
    alternative_margin_minutes: Annotated[
        float, _threshold("An alternative at most this much slower is the baseline", "min", "VM0028 §6 (a)")
    ] = 15
    work_from_home_beqc: Annotated[
        float, _fraction("A BEQC below this means working from home", "VM0028 §6 (c)")
    ] = 0.2
    carpool_only_pcc: Annotated[float, _fraction("A PCC from this up means carpooling", "VM0028 §6 (e)")] = (
        0.8
    )
    confirmation_years: Annotated[
        int, Parameter("How long a confirmation holds", "years", "VM0028 §4", 1, 100)
    ] = 2
    commute_radius_m: Annotated[float, _threshold("How near home and work a commute's ends lie", "m")] = 1000
    measured_window_days: Annotated[
        float, Parameter("How far back a baseline vehicle's fuel counts", "days", "VM0028 §9.2", 0, 366)
    ] = 91
    measured_min_km: Annotated[float, _threshold("The distance from which measured fuel prevails", "km")] = (
        100
    )
    fuel_min_coverage: Annotated[
        float, _fraction("The part of a sub-trip that a fuel reading must cover")
    ] = 0.9
    fampool_radius_m: Annotated[
        float, _threshold("How near a fampool's addresses lie", "m", "VM0028 §3.1")
    ] = 200
    same_address_m: Annotated[float, _threshold("Points this near each other are one address", "m")] = 25
    exclude_fampools: Annotated[bool, Parameter("Whether a fampool earns nothing", "", READING)] = False
    dominance_hhi: Annotated[float, _threshold("The index at which modes dominate", "", "VM0028 §7")] = 2500
