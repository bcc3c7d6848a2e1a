"""A year's schemes and totals (Eq. 13, 17 to 19, and 34)."""

from collections.abc import Iterator, Mapping
from datetime import date

from tripseal_calc.additionality.common_practice import common_practice_factor, is_common_practice
from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.project import MissingInput, Project
from tripseal_calc.framework.results import Assessment, Condition, Term

from . import equations as eq
from .baseline_factor import RATED_YEARS
from .baselines import baselines
from .evidence import Evidence
from .factors import Factors, factors_of
from .forgone import with_costs
from .items import Counted, count
from .narration import describe_part
from .parameters import RouteParameters
from .stock import unregistered_years
from .tables import FUEL_RATINGS

NAMED_DEVICES = 10
L_ABOUT = "Confirmed length of low-carbon routes"


def is_crediting_year(project: Project[RouteParameters], year: int) -> bool:
    first_day = max(project.crediting_start, date(year, 1, 1))
    return first_day.year == year and project.credits(first_day)


def assess(inputs: Inputs[RouteParameters], year: int) -> Assessment:
    project, evidence, workings, about = inputs.project, Evidence(inputs), Workings(), str(year)
    conditions = (*evidence.register.conditions(), _common_practice(project.parameters))
    if not is_crediting_year(project, year):
        return Assessment(
            baseline_tco2=0.0,
            project_tco2=0.0,
            terms={"L": Term(0.0, eq.KM, "¶75", L_ABOUT)},
            items=count(evidence, year, None).items,
            conditions=conditions,
        )

    factors = factors_of(evidence, year, workings)
    counted = count(evidence, year, factors.curve)
    t_per_km = factors.baseline.t_per_km, factors.activity.t_per_km
    first = year == project.crediting_start.year
    totals = baselines(
        project, year, counted.km, t_per_km, 0.0 if first else _initial_t(evidence, workings), workings
    )
    baseline_t = workings.apply(about, eq.baseline_emissions, totals.conservative_t, totals.adjusted_t)
    wrong = _deduction(counted, factors, workings)
    workings.apply(about, eq.reductions, baseline_t, totals.activity_t, wrong["E_deduct"].value)
    items = with_costs(counted.items, counted.km, baseline_t - totals.activity_t)
    for item in items:
        if item.workings:
            describe_part(item.workings, item, counted.km, baseline_t - totals.activity_t)
    petrol = factors.baseline.petrol
    terms = {
        "L": Term(counted.km, eq.KM, "¶75", L_ABOUT),
        "EF_BL": Term(t_per_km[0], eq.T_KM, "Eq. 6", f"Baseline factor, from {factors.curve.data_year}"),
        "EF_AE": Term(t_per_km[1], eq.T_KM, "Eq. 31", f"Activity factor, {_dated(factors)}"),
        "A": Term(factors.activity.size, eq.SCHEMES, "Eq. 22", "Sample size"),
        "BE_history": Term(totals.history_t, eq.T, "Eq. 1", "Unadjusted baseline"),
        "DA_y1": Term(totals.initial_t, eq.T, "Eq. 9", "The first year's downward adjustment"),
        "BE_adj": Term(totals.adjusted_t, eq.T, "Eq. 8" if first else "Eq. 9", "Downward adjusted baseline"),
        "BAU_cons": Term(totals.conservative_t, eq.T, "Eq. 12", "Conservative business as usual"),
        **wrong,
        "NCV": Term(petrol.mj_per_t, "MJ/t", "¶62", "Petrol's net calorific value, as applied"),
        "EF_CO2": Term(petrol.t_per_mj, "tCO₂/MJ", "¶62", "Petrol's emission factor, as applied"),
        "rho": Term(petrol.t_per_l, "t/L", "¶62", "Petrol's density, as applied"),
    }
    return Assessment(
        baseline_tco2=baseline_t,
        project_tco2=totals.activity_t,
        deduction_tco2=wrong["E_deduct"].value,
        terms=terms,
        items=items,
        workings=workings,
        tables=(*factors.baseline.tables, *factors.activity.tables),
        conditions=(*conditions, _speed_factor_age(factors)),
        warnings=[*_warnings(inputs, factors), *_unfitted(evidence, year, factors.curve.data_year)],
    )


def _initial_t(evidence: Evidence, workings: Workings) -> float:
    """DA_y1, by working the first year again."""
    project, unkept = evidence.inputs.project, Workings(kept=False)
    first = project.crediting_start.year
    try:
        factors = factors_of(evidence, first, unkept)
    except MissingInput as error:
        if count(evidence, first, None).km:
            raise MissingInput(
                f"Eq. 9 needs the adjustment of {first}, the first crediting year. {error}"
            ) from None
        workings.note(str(first), "No kilometre was confirmed, so DA_y1 is 0.")
        return 0.0
    km = count(evidence, first, factors.curve).km
    totals = baselines(
        project, first, km, (factors.baseline.t_per_km, factors.activity.t_per_km), 0.0, unkept
    )
    return workings.apply(str(first), eq.initial_adjustment, totals.history_t, totals.adjusted_t)


def _deduction(counted: Counted, factors: Factors, workings: Workings) -> Mapping[str, Term]:
    about, terms, deduction_t = "Wrong predictions", {}, 0.0
    wrong_km = workings.apply(about, eq.wrong_distance, counted.wrong_km)
    terms["D_wrong"] = Term(wrong_km, eq.KM, "Eq. 19", "Confirmed length of wrongly predicted routes")
    if wrong_km:
        t_per_km = workings.apply(about, eq.wrong_factor, counted.wrong_tco2, wrong_km)
        terms["EF_wrong"] = Term(t_per_km, eq.T_KM, "Eq. 18", "Their emissions per kilometre")
        deduction_t = workings.apply(about, eq.deduction, t_per_km, factors.baseline.t_per_km, wrong_km)
    return terms | {"E_deduct": Term(deduction_t, eq.T, "Eq. 17", "Deduction for wrong predictions")}


def _dated(factors: Factors) -> str:
    years = ", ".join(sorted(str(year or "no stated year") for year in factors.curve.reference_years))
    return f"from the schemes of {factors.curve.data_year} and speed factors of {years}"


def _common_practice(parameters: RouteParameters) -> Condition:
    similar, everyone, shown_by = parameters.similar_vehicles, parameters.all_vehicles, None
    if similar is not None and everyone:
        factor = common_practice_factor(similar, everyone)
        if not is_common_practice(similar, everyone):
            shown_by = f"F = {similar:,} ÷ {everyone:,} = {factor:.2%}"
    words = "Similar activities guide under 10% of the city's petrol cars (similar_vehicles ÷ all_vehicles)."
    return Condition("common_practice", words, "¶45", shown_by)


def _speed_factor_age(factors: Factors) -> Condition:
    dated = None not in factors.curve.reference_years
    shown_by = "the reference_year column of speed_factors" if dated else None
    return Condition("speed_factor_age", "The speed factors are at most three years old.", "¶77", shown_by)


def _unfitted(evidence: Evidence, year: int, data_year: int) -> Iterator[str]:
    for own_year, effect in ((year, "earn nothing"), (data_year, "are left out of the sampling frame")):
        if devices := evidence.unfitted_devices(own_year):
            more = f" and {len(devices) - NAMED_DEVICES:,} more" if devices[NAMED_DEVICES:] else ""
            yield (
                f"No vehicle is known for {', '.join(devices[:NAMED_DEVICES])}{more}, so their schemes of "
                f"{own_year} {effect}. Import a devices row for each: an invitation's vehicle is known "
                "only in a year when the device recorded."
            )


def _warnings(inputs: Inputs[RouteParameters], factors: Factors) -> Iterator[str]:
    data_year, strata = factors.curve.data_year, factors.activity.strata
    published = {row.year for row in inputs.rows(FUEL_RATINGS)}
    if unrated := sorted(set(range(data_year - RATED_YEARS + 1, data_year + 1)) - published):
        yield f"Eq. 2 takes three years of fuel_ratings, and lacks {', '.join(map(str, unrated))}."
    if unregistered := unregistered_years(inputs, data_year):
        yield f"Eq. 28 counts no car from {', '.join(map(str, unregistered))}: registrations has no row."
    if short := sum(each.sampled < each.required for each in strata):
        yield f"Strata with fewer fully observed schemes than Eq. 20 asks for: {short:,}. Add link_speeds."
    if (
        wide := sum(each.applied != "mean" for each in strata)
    ) and "sample_size" not in inputs.project.documents:
        yield (
            f"Strata over the margin of error, which take their upper bound: {wide:,}. Raise min_sample, or "
            "name a sample_size document that says why not (¶88)."
        )
