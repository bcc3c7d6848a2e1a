"""The tables that the methodology asks a monitoring report to hold (§12.2 and its appendix)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import fsum

from tripseal_calc.framework.results import Cell, ResultTable

from .eligibility import eligible_type
from .emissions import monitored
from .parameters import GasParameters
from .tables import Vehicle
from .words import plain

Consumption = Mapping[int, Mapping[str, float]]  # credited m³, by year of the project and plate


def consumption_table(consumption: Consumption, vehicles: Iterable[Vehicle]) -> ResultTable:
    headers = ("Licence plate", *(f"Year {n} ({year})" for n, year in enumerate(consumption, 1)))
    rows: list[tuple[Cell, ...]] = [
        (name, *(gas_m3.get(name, 0.0) for gas_m3 in consumption.values()))
        for name in sorted(vehicle.vehicle for vehicle in vehicles)
    ]
    rows.append(("Total", *(fsum(gas_m3.values()) for gas_m3 in consumption.values())))
    return ResultTable("Table 7. Credited gas consumption per vehicle, m³ a year", headers, rows)


def reductions_table(consumption: Consumption, parameters: GasParameters) -> ResultTable:
    rows: list[tuple[Cell, ...]] = []
    cumulative_tco2 = 0.0
    for number, (year, gas_m3) in enumerate(consumption.items(), 1):
        annual_tco2 = monitored(list(gas_m3.values()), parameters).reductions_tco2
        cumulative_tco2 += annual_tco2
        rows.append((str(number), str(year), annual_tco2, cumulative_tco2))
    rows.append(("Total", None, cumulative_tco2, cumulative_tco2))
    headers = ("Year", "Calendar year", "Annual, tCO₂e", "Cumulative, tCO₂e")
    return ResultTable("Table 8. Emission reductions", headers, rows)


def conversions_table(vehicles: Sequence[Vehicle], parameters: GasParameters, year: int) -> ResultTable:
    groups = defaultdict(list)
    for row in vehicles:
        if row.first_day.year <= year:
            groups[row.first_day.year, plain(row.city or ""), plain(row.workshop or "")].append(row)

    def tally(own: Sequence[Vehicle]) -> tuple[int, int]:
        return len(own), sum(eligible_type(vehicle, parameters) for vehicle in own)

    rows: list[tuple[Cell, ...]] = [
        (str(key[0]), own[0].city, own[0].workshop, *tally(own)) for key, own in sorted(groups.items())
    ]
    rows.append(("Total", None, None, *tally([vehicle for own in groups.values() for vehicle in own])))
    headers = ("Year", "City", "Workshop", "Conversions", "Of an eligible type")
    return ResultTable("Conversions by city and workshop (§12.2)", headers, rows)
