"""The methodology's three factors, and the thresholds that a project may change."""

from typing import Annotated

from tripseal_calc.framework.project import Parameter
from tripseal_calc.track.parameters import TrackParameters

READING = "Tripseal's reading of BCR0006"
DECREE = "Decree 926 of 2017, Technical Annex IV (BCR0006 Table 6)"
CHECK = "BCR0006 §12.6.1"


class GasParameters(TrackParameters, frozen=True, kw_only=True):
    gasoline_kg_co2_per_gal: Annotated[
        float, Parameter("The emission factor of gasoline", "kg CO₂/gal", DECREE, 1, 20)
    ] = 9.0
    gas_kg_co2_per_m3: Annotated[
        float, Parameter("The emission factor of natural gas", "kg CO₂/m³", DECREE, 0.1, 10)
    ] = 1.95
    gas_m3_per_gal: Annotated[
        float, Parameter("The gas that replaces a gallon, μ", "m³/gal", "BCR0006 Table 5", 1, 10)
    ] = 2.86
    accept_pickups: Annotated[bool, Parameter("Whether pickups are eligible", "", READING)] = False
    burn_max_days: Annotated[
        float, Parameter("The longest time that a fill claims", "days", READING, maximum=31, above=0)
    ] = 14
    sampling_seed: Annotated[
        str | int | None,
        Parameter(
            "What the record check is drawn with",
            source="any text, best chosen by the verifier once the year's records are in",
        ),
    ] = None
    check_share: Annotated[
        float, Parameter("The share of the records to check", "", CHECK, maximum=1, above=0)
    ] = 0.1
    max_error_share: Annotated[
        float, Parameter("The share of errors above which all are reviewed", "", CHECK, 0, 1)
    ] = 0.1
    paper_tolerance_m3: Annotated[
        float, Parameter("How far a volume may be from the paper's without error", "m³", READING, 0, 1)
    ] = 0.005
    light_max_m3_per_km: Annotated[
        float,
        Parameter("The most that a vehicle other than a bus plausibly burns", "m³/km", READING, above=0),
    ] = 0.2
    bus_max_m3_per_km: Annotated[
        float, Parameter("The most that a bus plausibly burns", "m³/km", READING, above=0)
    ] = 0.8
