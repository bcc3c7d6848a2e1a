"""From gas to tonnes (§11.2), for a fill or a year alike."""

from collections.abc import Sequence
from typing import NamedTuple

from tripseal_calc.framework.equations import Workings

from . import equations as eq
from .parameters import GasParameters

UNKEPT = Workings(kept=False)


class Tonnes(NamedTuple):
    baseline_tco2: float
    project_tco2: float
    reductions_tco2: float


def monitored(
    gas_m3: Sequence[float], parameters: GasParameters, workings: Workings = UNKEPT, about: str = "fill"
) -> Tonnes:
    workings.use("gasoline_kg_co2_per_gal", "gas_m3_per_gal", "gas_kg_co2_per_m3")
    baseline_tco2 = workings.apply(
        about, eq.baseline, gas_m3, parameters.gasoline_kg_co2_per_gal, parameters.gas_m3_per_gal
    )
    project_tco2 = workings.apply(about, eq.project, gas_m3, parameters.gas_kg_co2_per_m3)
    reductions_tco2 = workings.apply(about, eq.reductions, baseline_tco2, project_tco2)
    return Tonnes(baseline_tco2, project_tco2, reductions_tco2)
