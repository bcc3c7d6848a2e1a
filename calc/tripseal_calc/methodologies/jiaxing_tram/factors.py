"""The two emission factors, from their components or as published (§10.1.1 (1) and §10.1.2 (1))."""

from typing import NamedTuple

from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput, Project

from . import equations as eq
from .parameters import TramParameters
from .tables import CARS, ENERGY, CarClass


class Factor(NamedTuple):
    t_per_pkm: float
    basis: str


def baseline_factor(inputs: Inputs[TramParameters], workings: Workings) -> Factor:
    project, classes, about = inputs.project, inputs.rows(CARS), "baseline factor"
    if not classes:
        return _stated(project, "baseline_kg_co2_per_pkm", about, workings)
    _refuse_both(project, "baseline_kg_co2_per_pkm", "the cars table")
    workings.cite(CARS, classes)
    workings.use("car_occupancy")
    cars, occupancy = [row.cars for row in classes], project.parameters.car_occupancy
    if not any(cars):
        raise MissingInput("Every row of the cars table has 0 cars. Import the base year's counts.")
    t_per_km = [_car_t_per_km(row, project, workings) for row in classes]
    annual_km = [row.annual_km for row in classes if row.annual_km is not None]
    if len(annual_km) == len(classes):
        factor = workings.apply(about, eq.baseline_factor_by_distance, t_per_km, cars, annual_km, occupancy)
        return Factor(factor, "the cars table, weighted by count and annual_km")
    factor = workings.apply(about, eq.baseline_factor_by_count, t_per_km, cars, occupancy)
    return Factor(factor, "the cars table, weighted by count alone: a row lacks annual_km")


def tram_factor(inputs: Inputs[TramParameters], workings: Workings) -> Factor:
    project, uses, about = inputs.project, inputs.rows(ENERGY), "tram factor"
    parameters = project.parameters
    grid = parameters.grid_t_co2_per_mwh
    if uses:
        basis = "the energy table"
        _refuse_both(project, "tram_energy_mwh", basis)
        energy_mwh = [use.energy_mwh for use in uses]
        t_per_mwh = [grid if use.t_co2_per_mwh is None else use.t_co2_per_mwh for use in uses]
    elif parameters.tram_energy_mwh is None and parameters.tram_passenger_km is None:
        return _stated(project, "tram_kg_co2_per_pkm", about, workings)
    else:
        basis, energy_mwh, t_per_mwh = "tram_energy_mwh", [project.need("tram_energy_mwh")], [grid]
    _refuse_both(project, "tram_kg_co2_per_pkm", basis)
    workings.cite(ENERGY, uses)
    workings.use("tram_energy_mwh", "tram_passenger_km", "grid_t_co2_per_mwh")
    factor = workings.apply(about, eq.tram_factor, energy_mwh, t_per_mwh, project.need("tram_passenger_km"))
    return Factor(factor, f"{basis} and tram_passenger_km")


def basis_of(project: Project[TramParameters], parameter: str) -> str:
    if parameter in project.sources:
        return project.sources[parameter] or "tripseal.toml, with no source"
    return project.parameters.declared()[parameter].source


def _stated(project: Project[TramParameters], parameter: str, about: str, workings: Workings) -> Factor:
    kg_per_pkm, basis = project.need(parameter), basis_of(project, parameter)
    workings.note(about, f"{kg_per_pkm:g} kg CO₂/pkm, from {basis}.")
    return Factor(kg_per_pkm / 1000, basis)


def _car_t_per_km(row: CarClass, project: Project[TramParameters], workings: Workings) -> float:
    if row.kg_co2_per_km is not None:
        return row.kg_co2_per_km / 1000
    assert row.l_per_100km is not None, "a row has one or the other"
    workings.use("gasoline_kg_co2_per_l")
    t_per_l = project.need("gasoline_kg_co2_per_l") / 1000
    return workings.apply(f"cars of {row.displacement}", eq.car_factor, row.l_per_100km / 100, t_per_l)


def _refuse_both(project: Project[TramParameters], parameter: str, rival: str) -> None:
    if parameter in project.sources:
        raise MissingInput(
            f"Both {parameter} and {rival} are given for one factor. Remove {parameter} from "
            f"[project.{project.name}.parameters] in tripseal.toml."
        )
