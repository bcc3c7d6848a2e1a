"""The factors that a project supplies, and the defaults that it may change."""

from datetime import date
from typing import Annotated, TypeVar

from tripseal_calc.framework.project import Parameter, Parameters
from tripseal_calc.roads.confirmation import ConfirmationParameters
from tripseal_calc.roads.matching import MatchingParameters

Part = TypeVar("Part", bound=Parameters)

TEXT = "Low-carbon route methodology,"
OURS = "Tripseal, docs/methodologies/a64-low-carbon-route.md"
LOCAL = "a government report or peer-reviewed paper (¶62)"
DESIGN = "the project design document"
IPCC = "2006 IPCC Guidelines, vol. 2, tables 1.2 and 1.4, motor gasoline"
_MATCHING, _USUAL = MatchingParameters.declared(), MatchingParameters()


def _share(about: str, clause: str, minimum: float, maximum: float = 1) -> Parameter:
    return Parameter(about, "", f"{TEXT} {clause}", minimum, maximum)


class RouteParameters(ConfirmationParameters, frozen=True, kw_only=True):
    # A struct has one base, so those of MatchingParameters are named again.
    max_speed_gap_s: Annotated[float, _MATCHING["max_speed_gap_s"]] = _USUAL.max_speed_gap_s
    default_speed_limit_kmh: Annotated[float, _MATCHING["default_speed_limit_kmh"]] = (
        _USUAL.default_speed_limit_kmh
    )
    max_wait_s: Annotated[float, _MATCHING["max_wait_s"]] = _USUAL.max_wait_s

    host_city: Annotated[
        str | None, Parameter("The city, as the registered_in column spells it", source=DESIGN)
    ] = None
    petrol_ncv_mj_per_t: Annotated[
        float | None, Parameter("Petrol's local net calorific value, NCV", "MJ/t", LOCAL, above=0)
    ] = None
    petrol_tco2_per_mj: Annotated[
        float | None, Parameter("Petrol's local emission factor, EF_CO2", "tCO₂/MJ", LOCAL, above=0)
    ] = None
    petrol_density_t_per_l: Annotated[
        float | None, Parameter("Petrol's local density", "t/L", LOCAL, above=0)
    ] = None
    ipcc_ncv_mj_per_t: Annotated[
        tuple[float, float], Parameter("The range in which a local NCV stands", "MJ/t", IPCC, above=0)
    ] = (42_500.0, 44_800.0)
    ipcc_tco2_per_mj: Annotated[
        tuple[float, float], Parameter("The range in which a local EF_CO2 stands", "tCO₂/MJ", IPCC, above=0)
    ] = (67.5e-6, 73.0e-6)
    typical_density_t_per_l: Annotated[
        float, Parameter("The highest density that stands", "t/L", f"{TEXT} §14", above=0)
    ] = 0.0007407
    to_wltc: Annotated[
        dict[str, float | list[float]] | None,
        Parameter(
            "The factors that convert other test cycles to WLTC: { NEDC = [1.12, 1.06] }",
            source="a government, a UNECE working group or a peer-reviewed paper (¶58)",
            maximum=3,
            above=0,
        ),
    ] = None
    data_age_years: Annotated[
        int, Parameter("How far back the data year may lie", "years", f"{TEXT} ¶58", 1, 10)
    ] = 3
    speed_factor_age_years: Annotated[
        int, Parameter("How old speed factors may be", "years", f"{TEXT} ¶77", minimum=0)
    ] = 3
    speed_interval_s: Annotated[
        int, Parameter("The interval over which observed speeds are averaged", "s", f"{TEXT} §15", 1, 300)
    ] = 300
    longest_scheme_hours: Annotated[
        float, Parameter("How long after its departure a scheme is followed", "h", OURS, maximum=48, above=0)
    ] = 12.0

    first_adjustment: Annotated[float, _share("The first year's downward adjustment", "Eq. 7", 0.1)] = 0.1
    yearly_adjustment: Annotated[float, _share("Its yearly increase, INDA", "Eq. 9", 0.01)] = 0.01
    bau_adjustment: Annotated[float, _share("The adjustment of business as usual", "Eq. 11", 0.1)] = 0.1

    sampling_seed: Annotated[str | int, Parameter("Fixes which schemes are drawn", source="Tripseal")] = 0
    holidays: Annotated[tuple[date, ...], Parameter("The days of the holiday stratum", source=DESIGN)] = ()
    peak_hours: Annotated[
        tuple[tuple[float, float], ...],
        Parameter("When each weekday peak begins and ends", "h", f"{TEXT} ¶77", 0, 24),
    ] = ((7, 9), (17, 19))
    merge_strata: Annotated[
        dict[str, str] | None,
        Parameter('Where a stratum that is too thin goes: { holiday = "weekend" }', source=DESIGN),
    ] = None
    min_sample: Annotated[int, Parameter("The smallest sample of a stratum", "schemes", OURS, minimum=2)] = 30
    confidence_z: Annotated[float, _share("The z-score of the confidence level", "Eq. 20", 1.96, 6)] = 1.96
    sampling_margin: Annotated[float, _share("The margin of error, e", "Eq. 20", 0.001, 0.05)] = 0.05
    default_variation: Annotated[float, _share("V where no earlier round gives it", "Eq. 21", 0, 100)] = 0.25

    similar_vehicles: Annotated[
        int | None,
        Parameter("P_sim, the city's petrol cars that similar activities guide", "", f"{DESIGN} (¶43)", 0),
    ] = None
    all_vehicles: Annotated[
        int | None, Parameter("P_all, the city's petrol cars", "", "local transport statistics (¶41)", 1)
    ] = None
    expected_km: Annotated[
        dict[int, float] | None,
        Parameter("L as expected ex ante, by year: { 2026 = …, 2027 = … }", "km", DESIGN, minimum=0),
    ] = None
    expected_baseline_tco2_per_km: Annotated[
        float | None, Parameter("EF_BL as expected ex ante", "tCO₂/km", DESIGN, maximum=0.01, above=0)
    ] = None
    expected_activity_tco2_per_km: Annotated[
        float | None, Parameter("EF_AE as expected ex ante", "tCO₂/km", DESIGN, maximum=0.01, above=0)
    ] = None

    def part(self, kind: type[Part]) -> Part:
        """Those that a job needs, so that changing another leaves its cached results valid."""
        return kind(**{name: getattr(self, name) for name in kind.__struct_fields__})
