"""From kilometres to tonnes (Eq. 1, 7 to 14, and 34), and the comparison of ¶73."""

from datetime import date

import msgspec
import pytest

from tests.calc.builders import at
from tripseal_calc.framework.inputs import HeldRecordings
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.a64_route import worksheets

from .town import EAST, EF_BL, NOON, NORTH, Town, plan, speed_factors, stock

EF_AE = 100e-6
DA_Y1 = 0.1 * 2 * (EF_BL - EF_AE)


def driven(town, year, times=1):
    for n in range(times):
        time_s = at(f"{year}-06-{n + 1:02} 12:00")
        town.scheme(f"{year}-{n}", time_s).drive(EAST, time_s)
    return town


def test_the_first_year_gives_up_a_tenth_of_the_difference_and_the_deduction():
    found = driven(Town(), 2026).scheme(kmh=(20, 60)).drive().assess()
    assert (found.baseline_tco2, found.project_tco2) == pytest.approx((2 * EF_BL - DA_Y1, 2 * EF_AE))
    assert found.reductions_tco2 == pytest.approx(0.9 * 2 * (EF_BL - EF_AE) - 2 * (200e-6 - EF_BL))


def test_a_later_year_gives_up_the_first_adjustment_and_one_percent_a_year():
    found = driven(driven(Town(), 2026), 2028).assess(2028)
    assert found.baseline_tco2 == pytest.approx(2 * EF_BL * 0.98 - DA_Y1)


def test_conservative_bau_caps_the_baseline():
    found = driven(driven(Town(), 2026), 2027, times=4).assess(2027)
    assert found.terms["BE_adj"].value == pytest.approx(8 * EF_BL * 0.99 - DA_Y1)
    assert found.baseline_tco2 == pytest.approx(8 * EF_BL - 0.1 * 8 * (EF_BL - EF_AE))


def test_a_first_year_that_loses_stands_and_raises_no_later_baseline():
    town = driven(driven(Town(sampled=0).sampled("slow", "2025-03-05 12:00", [20, 20]), 2026), 2027)
    assert town.assess().reductions_tco2 == pytest.approx(0.9 * 2 * (EF_BL - 200e-6))
    assert town.terms(2027)["DA_y1"] == 0


def test_a_year_with_no_kilometres_still_bears_the_first_adjustment():
    assert driven(Town(), 2026).assess(2027).reductions_tco2 == pytest.approx(-DA_Y1)


def test_a_first_year_that_cannot_be_computed_blocks_later_ones_only_if_it_was_driven():
    town = driven(Town(sampled=0).sampled("p", "2026-03-04 12:00", [60, 60]), 2027)
    town.tables["stock"] = [stock(2026)]
    assert town.terms(2027)["DA_y1"] == 0
    with pytest.raises(MissingInput, match="adjustment of 2026"):
        driven(town, 2026).assess(2027)


def test_a_year_outside_the_period_lists_its_schemes_and_needs_no_factors():
    town = driven(Town(sampled=0), 2025)
    assert town.earned(2025) == {"2025-0": (0, "outside_crediting_period")}
    assert driven(Town(), 2026).assess(2027, mandated_from=date(2027, 1, 1)).reductions_tco2 == 0


def test_only_the_years_needed_are_asked_for(monkeypatch):
    asked, spans = [], HeldRecordings.spans
    monkeypatch.setattr(
        HeldRecordings, "spans", lambda self, *times: asked.extend(times) or spans(self, *times)
    )
    town = driven(Town(), 2026)
    town.tables["stock"] += [stock(2023), stock(2024)]
    town.assess()
    assert at("2024-12-31") < min(asked) < max(asked) < at("2027-01-02")


def test_every_job_survives_being_sent_elsewhere(monkeypatch):
    def sent(self, job, shared, tasks):
        kinds = list(job.__annotations__.values())

        def coded(value, kind):
            return msgspec.msgpack.decode(msgspec.msgpack.encode(value), type=kind)

        for argument, spans in tasks:
            opened = [(span, self.tracks[span]) for span in spans]
            yield coded(job(coded(shared, kinds[0]), coded(argument, kinds[1]), opened), kinds[-1])

    monkeypatch.setattr(HeldRecordings, "map", sent)
    town = Town().observe(NOON, NORTH, 20).drive(plans=[plan(), plan("t", NOON + 45, "20 30 31", "20 21 31")])
    assert town.earned() == {"s": (2.0,), "t": (0, "recalculation")}


def ex_ante(town, expected_km, **parameters):
    inputs = town.inputs({"expected_km": expected_km, **parameters}, crediting_end=date(2027, 12, 31))
    [table] = worksheets.ex_ante(inputs, 2026)
    return {row[0]: dict(zip(table.headers, row, strict=True)) for row in table.rows}


def test_ex_ante_a_steady_project_holds():
    town = Town()
    town.tables["speed_factors"] = speed_factors(curve=((60, 150),))
    rows = ex_ante(town, {2026: 1e6, 2027: 1e6})
    assert [row["finding"] for row in rows.values()] == ["holds"] * 3
    assert rows["total"]["AE"] == pytest.approx(300)


def test_ex_ante_a_growing_project_fails_until_its_adjustment_is_raised():
    factors = {"expected_baseline_tco2_per_km": 200e-6, "expected_activity_tco2_per_km": 100e-6}
    rows = ex_ante(Town(sampled=0), {2026: 1e6, 2027: 1e7}, **factors)
    assert (rows[2027]["BE_adj"], rows[2027]["BAU_cons"]) == pytest.approx((1970, 1900))
    assert [row["finding"][:5] for row in rows.values()] == ["holds", "fails", "fails"]
    rows = ex_ante(Town(sampled=0), {2026: 1e6, 2027: 1e7}, yearly_adjustment=0.045, **factors)
    assert [row["finding"] for row in rows.values()] == ["holds"] * 3


def test_ex_ante_needs_every_crediting_year():
    with pytest.raises(MissingInput, match="no figure for 2027"):
        ex_ante(Town(), {2026: 1e6})
