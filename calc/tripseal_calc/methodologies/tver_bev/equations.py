"""The methodology's equations, in its order. Two are numbered 8: here they are 8a and 8b."""

import math
from collections.abc import Sequence
from fractions import Fraction

from tripseal_calc.framework.equations import Equation, equation

T, KM, KWH, KWH_KM, T_KM, T_MWH = "tCO₂", "km", "kWh", "kWh/km", "tCO₂/km", "tCO₂/MWh"
FUEL, NCV, T_GJ, T_LOAD_KM = "unit/km", "MJ/unit", "tCO₂/GJ", "tCO₂/load-km"


@equation("Eq. 1", "BE = Σ P · BEF · dp", T, P="load", BEF=T_LOAD_KM, dp=KM)
def baseline_by_service(loads: Sequence[float], t_per_load_km: float, averages_km: Sequence[float]) -> float:
    return math.fsum(load * t_per_load_km * km for load, km in zip(loads, averages_km, strict=True))


@equation(
    "Eq. 2",
    "BEF = D · BLV · NCV · 10⁻³ · EF ÷ (P · dp)",
    T_LOAD_KM,
    D=KM,
    BLV=FUEL,
    NCV=NCV,
    EF=T_GJ,
    P="load",
    dp=KM,
)
def baseline_service_factor(
    km: float, fuel_per_km: float, mj_per_unit: float, t_per_gj: float, load: float, average_km: float
) -> float:
    return km * fuel_per_km * mj_per_unit / 1000 * t_per_gj / (load * average_km)


@equation("Eq. 3", "BE = EF_BL · DD · N", T, EF_BL=T_KM, DD=KM, N="vehicles")
def baseline_by_distance(t_per_km: float, km: float, vehicles: float) -> float:
    return t_per_km * km * vehicles


@equation("Eq. 4", "BE = EF_BL · EC ÷ SEC", T, EF_BL=T_KM, EC=KWH, SEC=KWH_KM)
def baseline_by_charging(t_per_km: float, energy_kwh: float, kwh_per_km: float) -> float:
    return t_per_km * energy_kwh / kwh_per_km


@equation("Eq. 5", "EF_BL = SFC · NCV · 10⁻³ · EF · IR^t", T_KM, SFC=FUEL, NCV=NCV, EF=T_GJ, IR="", t="years")
def baseline_factor(
    fuel_per_km: float, mj_per_unit: float, t_per_gj: float, rate: float, years: int
) -> float:
    return fuel_per_km * mj_per_unit / 1000 * t_per_gj * rate**years


@equation("Eq. 6", "PE = EC · EF_Elec", T, EC="MWh", EF_Elec=T_MWH)
def project_by_service(energy_mwh: float, t_per_mwh: float) -> float:
    return energy_mwh * t_per_mwh


@equation("Eq. 7", "PE = EF_PJ · EC ÷ SEC", T, EF_PJ=T_KM, EC=KWH, SEC=KWH_KM)
def project_by_charging(t_per_km: float, energy_kwh: float, kwh_per_km: float) -> float:
    return t_per_km * energy_kwh / kwh_per_km


@equation("Eq. 8a", "PE = EF_PJ · DD · N", T, EF_PJ=T_KM, DD=KM, N="vehicles")
def project_by_distance(t_per_km: float, km: float, vehicles: float) -> float:
    return t_per_km * km * vehicles


@equation("Eq. 8b", "EF_PJ = SEC · EF_Elec ÷ (1 − TDL) · 10⁻³", T_KM, SEC=KWH_KM, EF_Elec=T_MWH, TDL="")
def project_factor(kwh_per_km: float, t_per_mwh: float, loss: float) -> float:
    return kwh_per_km * t_per_mwh / (1 - loss) / 1000


@equation("§7", "LE_y = 0", T)
def leakage() -> float:
    return 0.0


@equation("Eq. 9", "ER_y = BE_y − PE_y − LE_y", T, BE_y=T, PE_y=T, LE_y=T)
def reductions(baseline_tco2: float, project_tco2: float, leakage_tco2: float) -> float:
    return baseline_tco2 - project_tco2 - leakage_tco2


@equation(
    "§5.2, options 1 and 2",
    "SFC = Σ w · SFC_v ÷ Σ w, over the lowest share of Σ w",
    FUEL,
    SFC_v=FUEL,
    w="",
    share="",
)
def most_efficient_mean(fuels_per_km: Sequence[float], weights: Sequence[float], share: float) -> float:
    """The vehicle that straddles the share counts in part. A share of 1 gives the mean of all."""
    wanted = left = share * math.fsum(weights)
    parts = []
    for fuel_per_km, weight in sorted(zip(fuels_per_km, weights, strict=True)):
        taken = min(weight, left)
        parts.append(taken * fuel_per_km)
        left -= taken
    return math.fsum(parts) / wanted


@equation("§9.2.1, SEC", "SEC = EC ÷ DD", KWH_KM, EC=KWH, DD=KM)
def specific_consumption(energy_kwh: float, km: float) -> float:
    return energy_kwh / km


@equation(
    "§9.2.1, N (A)", "N = n · used ÷ sampled", "vehicles", n="vehicles", used="vehicles", sampled="vehicles"
)
def vehicles_by_survey(registered: int, used: int, sampled: int) -> float:
    return registered * used / sampled


@equation("§9.2.1, N (B)", "N = n · s^t", "vehicles", n="vehicles", s="", t="years")
def vehicles_by_survival(registered: int, rate: float, years: int) -> float:
    return registered * rate**years


@equation("Appendix 1", "n = round(N ÷ (1 + N · e²))", "vehicles", N="vehicles", e="")
def yamane_sample_size(population: float, error: float) -> float:
    """Rounded half up, in exact fractions so that a half cannot flip."""
    if not population:
        return 0
    inverse = Fraction(0) if math.isinf(population) else 1 / Fraction(population)
    return math.floor(1 / (inverse + Fraction(str(error)) ** 2) + Fraction(1, 2))


EQUATIONS: tuple[Equation[...], ...] = tuple(v for v in list(globals().values()) if isinstance(v, Equation))
