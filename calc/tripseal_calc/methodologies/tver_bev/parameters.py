"""The choices and factors that a project must supply, and the defaults that it may change."""

from typing import Annotated, Literal

from tripseal_calc.framework.project import Parameter
from tripseal_calc.track.parameters import TrackParameters

Option = Literal["service", "distance", "charging"]


def _fraction(about: str, clause: str) -> Parameter:
    return Parameter(about, "", f"T-VER {clause}", maximum=1, above=0)


class ElectricParameters(TrackParameters, frozen=True, kw_only=True):
    baseline_option: Annotated[
        Option | None,
        Parameter(
            'What the baseline rests on: "service", "distance" or "charging"',
            source="the project design document (T-VER §5)",
        ),
    ] = None
    grid_tco2_per_mwh: Annotated[
        dict[int, float] | None,
        Parameter(
            "The grid factor, EF_Elec, by year: { 2025 = …, 2026 = … }",
            "tCO₂/MWh",
            "the factors that TGO, the Thailand Greenhouse Gas Management Organization, publishes",
            maximum=3,
            above=0,
        ),
    ] = None
    battery_plan: Annotated[
        str | None,
        Parameter(
            "The document on managing damaged and spent batteries",
            source="the project's owner (T-VER condition 5)",
        ),
    ] = None
    issuance_year: Annotated[
        int | None,
        Parameter(
            "The year whose grid factor applies; left out, the year reported",
            source="the request for issuance (T-VER §9.2.1)",
            minimum=1900,
            maximum=2200,
        ),
    ] = None
    natural_gas_tco2_per_gj: Annotated[
        float,
        Parameter("The factor of natural gas, EF_CO2,NG", "tCO₂/GJ", "T-VER §9.3", maximum=0.2, above=0),
    ] = 0.0561
    improvement_rate: Annotated[float, _fraction("The baseline's yearly improvement, IR", "Eq. 5")] = 0.99
    transmission_loss: Annotated[
        float, Parameter("The grid's losses, TDL", "", "T-VER §9.2.1", minimum=0, maximum=0.5)
    ] = 0.03
    rating_tolerance: Annotated[
        float, _fraction("How far a rating may differ from the baseline's", "condition 2")
    ] = 0.2
    load_tolerance: Annotated[
        float, _fraction("How far a truck's yearly load may differ from the baseline's", "§5.2")
    ] = 0.05
    top_share: Annotated[float, _fraction("The most efficient part of a baseline fleet", "§5.2")] = 0.2
    group_count: Annotated[
        Literal["survival", "survey"],
        Parameter(
            'How a group\'s vehicles in use are counted: "survival" or "survey"', source="T-VER §9.2.1"
        ),
    ] = "survival"
    survival_rate: Annotated[
        float, _fraction("The part of a group that stays in use from year to year", "§9.2.1")
    ] = 0.9
    sampling_error: Annotated[float, _fraction("Yamane's tolerance, e", "Appendix 1")] = 0.1
    sampling_seed: Annotated[
        str | int, Parameter("Fixes which vehicles are drawn for the survey", source="Tripseal")
    ] = 0
