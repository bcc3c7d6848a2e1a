"""VM0028's equations, in its order."""

from collections.abc import Collection, Sequence
from math import fsum

from tripseal_calc.framework.equations import Equation, equation

from .tables import WORKING_DAYS

T, KM, L_KM, KWH_KM, T_L, T_KWH = "tCO₂", "km", "L/km", "kWh/km", "tCO₂/L", "tCO₂/kWh"


@equation("Eq. 1", "PCC = Σ C ÷ (5 · M)", "", C="days", M="seasons")
def pre_program_carpool_coefficient(carpool_days: Sequence[float], seasons: int) -> float:
    return fsum(carpool_days) / (WORKING_DAYS * seasons)


@equation("Eq. 2", "BEQC = Σ S ÷ (5 · M)", "", S="days", M="seasons")
def baseline_quantification_coefficient(alone_days: Sequence[float], seasons: int) -> float:
    return fsum(alone_days) / (WORKING_DAYS * seasons)


@equation("Eq. 3", "HHI = Σ M²", "", M="%")
def herfindahl_hirschman_index(shares_pct: Sequence[float]) -> float:
    return fsum(share**2 for share in shares_pct)


@equation("Eq. 4", "|N| = |⋃ N_j|", "members", N_j="")
def membership(occupants: Sequence[Collection[str]]) -> float:
    return len(set[str]().union(*occupants))


@equation("Eq. 5", "BE_i = D · W · GE", T, D=KM, W=KWH_KM, GE=T_KWH)
def baseline_pev(km: float, kwh_per_km: float, t_per_kwh: float) -> float:
    return km * kwh_per_km * t_per_kwh


@equation("Eq. 6", "BE_i = D · V · EF", T, D=KM, V=L_KM, EF=T_L)
def baseline_ffv(km: float, l_per_km: float, t_per_l: float) -> float:
    return km * l_per_km * t_per_l


@equation(
    "Eq. 7",
    "BE_i = max(0, D − R) · V · EF + min(D, R) · W · GE",
    T,
    D=KM,
    R=KM,
    V=L_KM,
    EF=T_L,
    W=KWH_KM,
    GE=T_KWH,
)
def baseline_phev(
    km: float, range_km: float, l_per_km: float, t_per_l: float, kwh_per_km: float, t_per_kwh: float
) -> float:
    return max(0, km - range_km) * l_per_km * t_per_l + min(km, range_km) * kwh_per_km * t_per_kwh


@equation("Eq. 8", "BE_t = Σ BEQC · BE_i", T, BEQC="", BE_i=T)
def trip_baseline(coefficients: Sequence[float], members_tco2: Sequence[float]) -> float:
    return fsum(beqc * tco2 for beqc, tco2 in zip(coefficients, members_tco2, strict=True))


@equation("Eq. 9", "BE_y = Σ BE_t", T, BE_t=T)
def year_baseline(trips_tco2: Sequence[float]) -> float:
    return fsum(trips_tco2)


@equation("Eq. 10", "PE_j = d · W · GE", T, d=KM, W=KWH_KM, GE=T_KWH)
def project_pev(km: float, kwh_per_km: float, t_per_kwh: float) -> float:
    return km * kwh_per_km * t_per_kwh


@equation("Eq. 11", "PE_j = FC · EF", T, FC="L", EF=T_L)
def project_ffv_measured(fuel_l: float, t_per_l: float) -> float:
    return fuel_l * t_per_l


@equation("Eq. 12", "PE_j = d · V · EF", T, d=KM, V=L_KM, EF=T_L)
def project_ffv_published(km: float, l_per_km: float, t_per_l: float) -> float:
    return km * l_per_km * t_per_l


@equation(
    "Eq. 13",
    "PE_j = FC · EF + min(d, max(0, R − dd)) · W · GE",
    T,
    FC="L",
    EF=T_L,
    d=KM,
    R=KM,
    dd=KM,
    W=KWH_KM,
    GE=T_KWH,
)
def project_phev_measured(
    fuel_l: float,
    t_per_l: float,
    km: float,
    range_km: float,
    before_km: float,
    kwh_per_km: float,
    t_per_kwh: float,
) -> float:
    return fuel_l * t_per_l + min(km, max(0, range_km - before_km)) * kwh_per_km * t_per_kwh


@equation(
    "Eq. 14",
    "PE_j = (d − min(d, max(0, R − dd))) · V · EF + min(d, max(0, R − dd)) · W · GE",
    T,
    V=L_KM,
    EF=T_L,
    d=KM,
    R=KM,
    dd=KM,
    W=KWH_KM,
    GE=T_KWH,
)
def project_phev_published(
    l_per_km: float,
    t_per_l: float,
    km: float,
    range_km: float,
    before_km: float,
    kwh_per_km: float,
    t_per_kwh: float,
) -> float:
    electric_km = min(km, max(0, range_km - before_km))
    return (km - electric_km) * l_per_km * t_per_l + electric_km * kwh_per_km * t_per_kwh


@equation("Eq. 15", "dd = Σ d", KM, d=KM)
def distance_before(earlier_km: Sequence[float]) -> float:
    return fsum(earlier_km)


@equation("Eq. 16", "PE_t = Σ PE_j", T, PE_j=T)
def trip_project(sub_trips_tco2: Sequence[float]) -> float:
    return fsum(sub_trips_tco2)


@equation("Eq. 17", "PE_of = Σ EC · GE", T, EC="kWh", GE=T_KWH)
def server_emissions(energy_kwh: Sequence[float], t_per_kwh: float) -> float:
    return fsum(energy_kwh) * t_per_kwh


@equation("Eq. 18", "PE_y = Σ PE_t + PE_of", T, PE_t=T, PE_of=T)
def year_project(trips_tco2: Sequence[float], servers_tco2: float) -> float:
    return fsum(trips_tco2) + servers_tco2


@equation("Eq. 19", "LE_y = 0", T)
def leakage() -> float:
    return 0.0


@equation("Eq. 20", "ER_y = BE_y − PE_y − LE_y", T, BE_y=T, PE_y=T, LE_y=T)
def reductions(baseline_tco2: float, project_tco2: float, leakage_tco2: float) -> float:
    return baseline_tco2 - project_tco2 - leakage_tco2


EQUATIONS: tuple[Equation[...], ...] = tuple(v for v in list(globals().values()) if isinstance(v, Equation))
