"""The methodology's equations, in its order."""

import math
from collections.abc import Sequence

from tripseal_calc.framework.equations import Equation, equation

T, KM, T_KM, L_100KM, CARS, SCHEMES = "tCO₂", "km", "tCO₂/km", "L/100 km", "vehicles", "schemes"
Values = Sequence[float]


def _sum_of_products(values: Values, weights: Values) -> float:
    return math.fsum(value * weight for value, weight in zip(values, weights, strict=True))


@equation("Eq. 1", "BE_history = EF_BL · L", T, EF_BL=T_KM, L=KM)
def historical_baseline(t_per_km: float, km: float) -> float:
    return t_per_km * km


@equation("Eq. 2", "FC = Σ fc · n ÷ Σ n", L_100KM, fc=L_100KM, n="variants")
def representative_consumption(l_per_100km: Values, variants: Values) -> float:
    return _sum_of_products(l_per_100km, variants) / math.fsum(variants)


@equation("Eq. 3", "fc = fc_other · min CF", L_100KM, fc_other=L_100KM, CF="")
def wltc_equivalent(l_per_100km: float, conversion_factors: Values) -> float:
    return l_per_100km * min(conversion_factors)


@equation(
    "Eq. 4",
    "E_PKM = EF_CO2 · FC · NCV · rho ÷ 100",
    T_KM,
    EF_CO2="tCO₂/MJ",
    FC=L_100KM,
    NCV="MJ/t",
    rho="t/L",
)
def category_emissions(t_per_mj: float, l_per_100km: float, mj_per_t: float, t_per_l: float) -> float:
    return t_per_mj * l_per_100km * mj_per_t * t_per_l / 100


@equation("Eq. 5", "S_k = P_k ÷ P_total", "", P_k=CARS, P_total=CARS)
def displacement_share(vehicles: float, all_vehicles: float) -> float:
    return vehicles / all_vehicles


@equation("Eq. 6", "EF_BL = Σ E_PKM · S_k", T_KM, E_PKM=T_KM, S_k="")
def baseline_factor(t_per_km: Values, shares: Values) -> float:
    return _sum_of_products(t_per_km, shares)


@equation("Eq. 7", "BE_adj,min = BE_history - (BE_history - AE) · share", T, BE_history=T, AE=T, share="")
def minimum_adjusted_baseline(history_t: float, activity_t: float, share: float) -> float:
    return history_t - (history_t - activity_t) * share


@equation("Eq. 8", "BE_adj = BE_adj_min", T, BE_adj_min=T)
def first_adjusted_baseline(minimum_t: float) -> float:
    return minimum_t


@equation("Eq. 9", "DA_y1 = max(0, BE_history_y1 - BE_adj_y1)", T, BE_history_y1=T, BE_adj_y1=T)
def initial_adjustment(history_t: float, adjusted_t: float) -> float:
    return max(0.0, history_t - adjusted_t)


@equation(
    "Eq. 9",
    "BE_adj = BE_history - (DA_y1 + BE_history · INDA · (y - y1))",
    T,
    BE_history=T,
    DA_y1=T,
    INDA="",
    y="",
    y1="",
)
def later_adjusted_baseline(history_t: float, initial_t: float, rise: float, year: int, first: int) -> float:
    return history_t - (initial_t + history_t * rise * (year - first))


@equation("Eq. 10", "BAU = EF_BAU · L", T, EF_BAU=T_KM, L=KM)
def business_as_usual(t_per_km: float, km: float) -> float:
    return t_per_km * km


@equation("Eq. 11", "BAU_cons,min = BAU - (BAU - AE) · share", T, BAU=T, AE=T, share="")
def minimum_conservative_bau(bau_t: float, activity_t: float, share: float) -> float:
    return bau_t - (bau_t - activity_t) * share


@equation("Eq. 12", "BAU_cons = BAU_cons_min", T, BAU_cons_min=T)
def conservative_bau(minimum_t: float) -> float:
    return minimum_t


@equation("Eq. 13", "BE = min(BAU_cons, BE_adj)", T, BAU_cons=T, BE_adj=T)
def baseline_emissions(conservative_t: float, adjusted_t: float) -> float:
    return min(conservative_t, adjusted_t)


@equation("Eq. 14", "AE = EF_AE · L", T, EF_AE=T_KM, L=KM)
def activity_emissions(t_per_km: float, km: float) -> float:
    return t_per_km * km


@equation("Eq. 15", "E = Σ L · EF", T, L=KM, EF=T_KM)
def route_emissions(lengths_km: Values, t_per_km: Values) -> float:
    return _sum_of_products(lengths_km, t_per_km)


@equation("Eq. 16", "E_lc = min E", T, E=T)
def lowest_emissions(routes_t: Values) -> float:
    return min(routes_t)


@equation(
    "Eq. 17", "ΔE_deduct = max(0, EF_wrong - EF_BL) · D_wrong", T, EF_wrong=T_KM, EF_BL=T_KM, D_wrong=KM
)
def deduction(wrong_t_per_km: float, baseline_t_per_km: float, wrong_km: float) -> float:
    return max(0.0, wrong_t_per_km - baseline_t_per_km) * wrong_km


@equation("Eq. 18", "EF_wrong = Σ E_i ÷ D_wrong", T_KM, E_i=T, D_wrong=KM)
def wrong_factor(routes_t: Values, wrong_km: float) -> float:
    return math.fsum(routes_t) / wrong_km


@equation("Eq. 19", "D_wrong = Σ d_i", KM, d_i=KM)
def wrong_distance(routes_km: Values) -> float:
    return math.fsum(routes_km)


@equation("Eq. 20", "A = ⌈TP · z² · V ÷ ((TP - 1) · e² + z² · V)⌉", SCHEMES, TP=SCHEMES, z="", V="", e="")
def sample_size(population: int, z: float, variation: float, margin: float) -> float:
    size = population * z**2 * variation / ((population - 1) * margin**2 + z**2 * variation)
    return math.ceil(round(size, 9))


@equation("Eq. 21", "V = (SD ÷ mean)²", "", SD=T_KM, mean=T_KM)
def squared_variation(deviation: float, mean: float) -> float:
    return (deviation / mean) ** 2


@equation("Eq. 22", "A = Σ A_stratum", SCHEMES, A_stratum=SCHEMES)
def total_sample(sizes: Sequence[int]) -> float:
    return sum(sizes)


@equation("Eq. 23", "SE = SD ÷ √A · √((TP - A) ÷ (TP - 1))", T_KM, SD=T_KM, A=SCHEMES, TP=SCHEMES)
def standard_error(deviation: float, size: int, population: int) -> float:
    return deviation / math.sqrt(size) * math.sqrt((population - size) / (population - 1))


@equation("Eq. 23", "MOE = z · SE ÷ mean", "", z="", SE=T_KM, mean=T_KM)
def margin_of_error(z: float, error: float, mean: float) -> float:
    return z * error / mean


@equation("Eq. 24", "E_lc = Σ L · EF", T, L=KM, EF=T_KM)
def observed_emissions(lengths_km: Values, t_per_km: Values) -> float:
    return _sum_of_products(lengths_km, t_per_km)


@equation("Eq. 25", "EF_v = Σ EF_c · S_c", T_KM, EF_c=T_KM, S_c="")
def weighted_speed_factor(t_per_km: Values, shares: Values) -> float:
    return _sum_of_products(t_per_km, shares)


@equation("Eq. 26", "S_c = P_c ÷ P_total", "", P_c=CARS, P_total=CARS)
def category_share(vehicles: float, all_vehicles: float) -> float:
    return vehicles / all_vehicles


@equation("Eq. 27", "S = exp(-exp(1.798 - 0.137 · t))", "", t="years")
def scrapped_share(age_years: int) -> float:
    return math.exp(-math.exp(1.798 - 0.137 * age_years))


@equation("Eq. 28", "P = (1 - S) · N", CARS, S="", N=CARS)
def surviving_vehicles(scrapped: float, registered: float) -> float:
    return (1 - scrapped) * registered


@equation("Eq. 29", "T_next = T + 3600 · L ÷ v", "s", T="s", L=KM, v="km/h")
def next_link_time(time_s: float, length_km: float, speed_kmh: float) -> float:
    return time_s + 3600 * length_km / speed_kmh


@equation("Eq. 30", "E_PKM = E_lc ÷ Σ L", T_KM, E_lc=T, L=KM)
def emissions_per_km(route_t: float, lengths_km: Values) -> float:
    return route_t / math.fsum(lengths_km)


@equation("Eq. 31", "EF_AE = Σ W · E_PKM", T_KM, W="", E_PKM=T_KM)
def activity_factor(weights: Values, t_per_km: Values) -> float:
    return _sum_of_products(t_per_km, weights)


@equation("Eq. 32", "W = TP ÷ TP_total", "", TP=SCHEMES, TP_total=SCHEMES)
def stratum_weight(population: int, all_schemes: int) -> float:
    return population / all_schemes


@equation("Eq. 33", "mean = Σ E_PKM ÷ A", T_KM, E_PKM=T_KM, A=SCHEMES)
def stratum_mean(t_per_km: Values, size: int) -> float:
    return math.fsum(t_per_km) / size


@equation("Eq. 34", "ER = BE - AE - ΔE_deduct", T, BE=T, AE=T, ΔE_deduct=T)
def reductions(baseline_t: float, activity_t: float, deduction_t: float) -> float:
    return baseline_t - activity_t - deduction_t


EQUATIONS = tuple(value for value in globals().values() if isinstance(value, Equation))
