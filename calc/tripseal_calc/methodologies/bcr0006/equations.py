"""BCR0006's equations, in its order. Its factors are in kilograms, and every result here is in tonnes."""

from collections.abc import Sequence
from math import fsum

from tripseal_calc.framework.equations import Equation, equation

T, GAL, M3, KG_GAL, KG_M3, M3_GAL = "tCO₂", "gal", "m³", "kg CO₂/gal", "kg CO₂/m³", "m³/gal"


@equation("Eq. 1", "BL_ex-ante = Σ FC_gasoline · EF_gasoline ÷ 1000", T, FC_gasoline=GAL, EF_gasoline=KG_GAL)
def ex_ante_baseline(gasoline_gal: Sequence[float], kg_per_gal: float) -> float:
    return fsum(gasoline_gal) * kg_per_gal / 1000


@equation(
    "Eq. 2", "PE_ex-ante = Σ FC_gasoline · EF_VNG · μ ÷ 1000", T, FC_gasoline=GAL, EF_VNG=KG_M3, μ=M3_GAL
)
def ex_ante_project(gasoline_gal: Sequence[float], kg_per_m3: float, m3_per_gal: float) -> float:
    return fsum(gasoline_gal) * kg_per_m3 * m3_per_gal / 1000


@equation("Eq. 3", "ER_ex-ante = BL_ex-ante − PE_ex-ante", T, BL=T, PE=T)
def ex_ante_reductions(baseline_tco2: float, project_tco2: float) -> float:
    return baseline_tco2 - project_tco2


@equation("Eq. 4", "BL = Σ FC_VNG · EF_gasoline ÷ μ ÷ 1000", T, FC_VNG=M3, EF_gasoline=KG_GAL, μ=M3_GAL)
def baseline(gas_m3: Sequence[float], kg_per_gal: float, m3_per_gal: float) -> float:
    return fsum(gas_m3) * kg_per_gal / m3_per_gal / 1000


@equation("Eq. 5", "PE = Σ FC_VNG · EF_VNG ÷ 1000", T, FC_VNG=M3, EF_VNG=KG_M3)
def project(gas_m3: Sequence[float], kg_per_m3: float) -> float:
    return fsum(gas_m3) * kg_per_m3 / 1000


@equation("Eq. 6", "ER = BL − PE", T, BL=T, PE=T)
def reductions(baseline_tco2: float, project_tco2: float) -> float:
    return baseline_tco2 - project_tco2


EQUATIONS: tuple[Equation[...], ...] = (
    ex_ante_baseline,
    ex_ante_project,
    ex_ante_reductions,
    baseline,
    project,
    reductions,
)
