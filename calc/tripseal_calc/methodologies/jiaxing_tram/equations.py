"""The equations of §10.1, in its order. The text does not number them, so each carries its clause."""

from collections.abc import Sequence
from math import fsum

from tripseal_calc.framework.equations import Equation, equation

T, KM, T_KM, T_PKM = "tCO₂", "km", "tCO₂/km", "tCO₂/pkm"


@equation("§10.1.1 (1)", "EF_j = FC_j · EF_petrol", T_KM, FC_j="L/km", EF_petrol="tCO₂/L")
def car_factor(l_per_km: float, t_per_l: float) -> float:
    return l_per_km * t_per_l


@equation(
    "§10.1.1 (1)",
    "E_PKM,b = Σ(EF_j · C_j · D_j) ÷ Σ(C_j · D_j) ÷ P",
    T_PKM,
    EF_j=T_KM,
    C_j="cars",
    D_j=KM,
    P="people",
)
def baseline_factor_by_distance(
    t_per_km: Sequence[float], cars: Sequence[float], annual_km: Sequence[float], occupancy: float
) -> float:
    driven_km = [count * km for count, km in zip(cars, annual_km, strict=True)]
    return _weighted(t_per_km, driven_km) / fsum(driven_km) / occupancy


@equation("§10.1.1 (1)", "E_PKM,b = Σ(EF_j · C_j) ÷ Σ C_j ÷ P", T_PKM, EF_j=T_KM, C_j="cars", P="people")
def baseline_factor_by_count(t_per_km: Sequence[float], cars: Sequence[float], occupancy: float) -> float:
    return _weighted(t_per_km, cars) / fsum(cars) / occupancy


@equation("§10.1.1 (2)", "D_i,b = PD_i,g ÷ R_g", KM, PD=KM, R_g="")
def road_km_by_ratio(ridden_km: float, route_ratio: float) -> float:
    return ridden_km / route_ratio


@equation("§10.1.1 (3)", "BE_i = E_PKM,b · D_i,b", T, E_PKM=T_PKM, D=KM)
def ride_baseline(t_per_pkm: float, road_km: float) -> float:
    return t_per_pkm * road_km


@equation("§10.1.1 (3)", "BE = Σ BE_i", T, BE_i=T)
def year_baseline(rides_tco2: Sequence[float]) -> float:
    return fsum(rides_tco2)


@equation("§10.1.2 (1)", "E_PKM,g = Σ(A_k · EF_k) ÷ Q", T_PKM, A_k="MWh", EF_k="tCO₂/MWh", Q="pkm")
def tram_factor(energy_mwh: Sequence[float], t_per_mwh: Sequence[float], passenger_km: float) -> float:
    return _weighted(t_per_mwh, energy_mwh) / passenger_km


@equation("§10.1.2 (3)", "PE_i = E_PKM,g · PD_i,g", T, E_PKM=T_PKM, PD=KM)
def ride_project(t_per_pkm: float, ridden_km: float) -> float:
    return t_per_pkm * ridden_km


@equation("§10.1.2 (3)", "PE = Σ PE_i", T, PE_i=T)
def year_project(rides_tco2: Sequence[float]) -> float:
    return fsum(rides_tco2)


@equation("§10.1.4", "RE = BE − PE", T, BE=T, PE=T)
def reductions(baseline_tco2: float, project_tco2: float) -> float:
    return baseline_tco2 - project_tco2


def _weighted(factors: Sequence[float], amounts: Sequence[float]) -> float:
    return fsum(factor * amount for factor, amount in zip(factors, amounts, strict=True))


EQUATIONS: tuple[Equation[...], ...] = tuple(v for v in list(globals().values()) if isinstance(v, Equation))
