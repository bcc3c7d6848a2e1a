"""Strata, sample sizes and the activity factor (¶77, ¶88)."""

import hashlib
from datetime import date

import pytest

from tests.calc.builders import at
from tripseal_calc.framework.common_tables import Device
from tripseal_calc.framework.project import MissingInput
from tripseal_calc.methodologies.a64_route import worksheets
from tripseal_calc.methodologies.a64_route.tables import Vehicle

from .town import EAST, Town, stock

PEAK, OFF_PEAK, WEEKEND = "2025-04-02 07:00", "2025-04-02 13:00", "2025-04-05 12:00"


def strata(town, year=2026, **parameters):
    table, _ = worksheets.sample(town.inputs(parameters), year)
    return {row.stratum: row for row in table.rows}


def populations(town, **parameters):
    return {name: row.population for name, row in strata(town, **parameters).items()}


@pytest.mark.parametrize(
    ("local_time", "stratum"),
    [
        ("2025-04-02 06:59:59", "weekday-off-peak"),
        ("2025-04-02 07:00", "weekday-peak"),
        ("2025-04-02 09:00", "weekday-off-peak"),
        ("2025-04-04 18:59:59", "weekday-peak"),
        ("2025-04-05 08:00", "weekend"),
        ("2025-04-06 08:00", "holiday"),
    ],
)
def test_time_classes_are_by_local_time(local_time, stratum):
    town = Town(sampled=0).scheme("a", at(local_time)).scheme("b", at(local_time))
    assert populations(town, holidays=(date(2025, 4, 6),)) == {stratum: 2}


def test_strata_are_split_by_zones_and_weighted_by_population():
    town = Town(sampled=0).sampled("a", PEAK, [60] * 6, origin_zone="n", destination_zone="s")
    town.sampled("b", "2025-04-03 07:00", [40] * 2, origin_zone="s", destination_zone="n")
    assert populations(town) == {"weekday-peak/n/s": 6, "weekday-peak/s/n": 2}
    assert town.terms()["EF_AE"] == pytest.approx(0.75 * 100e-6 + 0.25 * 150e-6)


def test_the_frame_leaves_out_diesels_single_routes_and_recalculations_only():
    time_s = at(OFF_PEAK)
    town = Town().scheme("diesel", time_s, device="van").scheme("single", time_s, device="phone")
    town.tables["schemes"].pop()
    town.tables["devices"].append(Device(device="van", vehicle="van"))
    town.tables["vehicles"].append(Vehicle(vehicle="van", fuel="diesel"))
    town.scheme("driven", time_s).scheme("again", time_s + 45, "20 30 31", "20 21 31").drive(EAST, time_s)
    town.scheme("never prompted", time_s + 3600, prompted=EAST, predicted_kmh=None).amend("A", prompted=False)
    assert populations(town) == {"weekday-off-peak": 4}


def test_a_sampled_scheme_gives_the_route_that_was_lowest_as_observed():
    town = Town(sampled=0).scheme("a", at(PEAK), kmh=(20, 40)).scheme("b", at(PEAK), kmh=(20, 40))
    assert town.terms()["EF_AE"] == pytest.approx(150e-6)


def thin_town():
    town = Town(sampled=3).sampled("peak", PEAK, [60] * 5).sampled("end", WEEKEND, [60, None])
    return town.sampled("zoned", OFF_PEAK, [60], origin_zone="n", destination_zone="s")


def test_a_thin_stratum_joins_the_largest_of_its_time_class_else_of_all():
    assert populations(thin_town()) == {"weekday-off-peak": 4, "weekday-peak": 7}
    assert strata(thin_town())["weekday-peak"].merged == "weekend"


def test_the_projects_merging_rules_come_first():
    rules = {"weekend": "weekday-off-peak", "weekday-off-peak/n/s": "weekday-peak", "weekday-peak": "weekend"}
    assert populations(thin_town(), merge_strata=rules) == {"weekday-off-peak": 5, "weekday-peak": 6}


def test_a_merging_rule_between_time_classes_keeps_the_zones():
    zones = {"origin_zone": "n", "destination_zone": "s"}
    town = Town(sampled=5).sampled("a", OFF_PEAK, [60, 60], **zones).sampled("b", WEEKEND, [60], **zones)
    found = populations(town, merge_strata={"weekend": "weekday-off-peak"})
    assert found == {"weekday-off-peak": 5, "weekday-off-peak/n/s": 3}


def test_a_misspelt_merging_rule_stops_the_report():
    with pytest.raises(MissingInput, match="'weekends'"):
        strata(thin_town(), merge_strata={"weekends": "holiday"})


def test_the_first_round_takes_eq_20_with_the_default_variation():
    """100 · 1.96² · 0.25 ÷ (99 · 0.05² + 1.96² · 0.25) = 79.5"""
    [row] = strata(Town(sampled=100)).values()
    assert (row.variation_used, row.required, row.sampled) == (0.25, 80, 80)


def test_the_draw_is_by_hash_and_passes_over_missing_speeds():
    town = Town(sampled=0).sampled("p", OFF_PEAK, [60 if n % 10 else None for n in range(100)])
    [drawn] = worksheets.sampled_schemes(town.inputs({"sampling_seed": "x"}), 2026)
    usable = [f"p-{n}" for n in range(100) if n % 10]
    usable.sort(key=lambda name: hashlib.sha256(f"x:{name}".encode()).hexdigest())
    assert [row[1] for row in drawn.rows] == usable[:80]


@pytest.mark.parametrize(("before_kmh", "variation", "size"), [([60, 60], 0, 30), ([60, 40], 0.08, 56)])
def test_a_later_round_takes_the_variation_of_the_round_before(before_kmh, variation, size):
    """100 and 150 g/km have a mean of 125 and a variance of 1,250. A new stratum starts at 0.25."""
    town = Town(sampled=0).sampled("old", OFF_PEAK, before_kmh)
    town.sampled("a", "2026-04-01 13:00", [60] * 100).sampled("b", "2026-04-04 13:00", [60] * 2)
    town.tables["stock"].append(stock(2026))
    found = strata(town, 2027)
    assert found["weekday-off-peak"].variation_used == pytest.approx(variation)
    assert (found["weekday-off-peak"].sampled, found["weekend"].variation_used) == (size, 0.25)


def test_a_stratum_that_takes_another_in_keeps_its_own_variation():
    town = Town(sampled=0).sampled("old", OFF_PEAK, [60, 40]).sampled("end", WEEKEND, [40, 40])
    town.sampled("a", "2026-04-01 13:00", [60] * 3).sampled("b", "2026-04-04 13:00", [60])
    town.tables["stock"].append(stock(2026))
    assert strata(town, 2027)["weekday-off-peak"].variation_used == pytest.approx(1250 / 125**2)


def test_beyond_the_margin_of_error_the_upper_bound_applies():
    """Of 100 and 150 g/km from five schemes, SE = 35.36 ÷ √2 · √(3 ÷ 4) = 21.65."""
    town = Town(sampled=0).sampled("p", OFF_PEAK, [60, 40, None, None, None])
    [row] = strata(town).values()
    assert (row.margin_of_error, row.applied) == (pytest.approx(0.3395, abs=1e-4), "upper bound")
    assert town.terms()["EF_AE"] == pytest.approx((125 + 1.96 * 21.6506) * 1e-6)
    assert len(town.assess().warnings) == 2


def test_a_stratum_sampled_whole_has_no_error():
    assert Town(sampled=0).sampled("p", OFF_PEAK, [60, 40]).terms()["EF_AE"] == pytest.approx(125e-6)
