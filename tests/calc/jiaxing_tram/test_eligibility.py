from datetime import date

import pytest

from tests.calc.builders import at
from tripseal_calc.framework.claims import Claim
from tripseal_calc.framework.equations import Applied
from tripseal_calc.methodologies.jiaxing_tram.tables import Rider

from .city import assessed, outcomes, ride


def reasons(*rides, **changes):
    return [outcome[0] for outcome in outcomes(*rides, **changes)]


def test_consent_covers_its_first_and_last_local_days():
    riders = [Rider(rider="mei", consent_from=date(2026, 3, 2), consent_until=date(2026, 3, 3))]
    times = "2026-03-01 23:00", "2026-03-02 00:00", "2026-03-03 23:30", "2026-03-04 00:00"
    assert reasons(*(ride(boarded=t) for t in times), riders=riders) == ["no_consent", "", "", "no_consent"]


def test_consent_may_be_given_again():
    riders = [
        Rider(rider="mei", consent_from=date(2026, 1, 1), consent_until=date(2026, 1, 31)),
        Rider(rider="mei", consent_from=date(2026, 3, 1)),
    ]
    assert reasons(ride(boarded="2026-02-10 08:00"), ride(), riders=riders) == ["no_consent", ""]


def test_a_later_period_ends_an_open_consent():
    riders = [
        Rider(rider="mei", consent_from=date(2025, 1, 1)),
        Rider(rider="mei", consent_from=date(2026, 1, 1), consent_until=date(2026, 1, 31)),
    ]
    assert reasons(ride(), riders=riders) == ["no_consent"]


def test_anonymous_tickets_have_no_consent_and_do_not_overlap_each_other():
    assert reasons(ride(rider=None), ride(rider=None, name="2")) == ["no_consent", "no_consent"]


def test_the_earlier_of_two_overlapping_rides_stands():
    rides = ride(boarded="08:09"), ride(alighted="08:10"), ride(boarded="08:05", rider="jun")
    assert reasons(*rides) == ["", "", "overlap"]


def test_a_ride_may_begin_as_the_last_ends():
    assert reasons(ride(alighted="08:10"), ride(boarded="08:10")) == ["", ""]


@pytest.mark.parametrize(("boarded", "expected"), [("08:05:59", "overlap"), ("08:06:00", "")])
def test_with_no_alighting_time_2_km_last_6_minutes(boarded, expected):
    assert reasons(ride(), ride(boarded=boarded)) == ["", expected]


def test_a_long_ride_bars_every_ride_within_it():
    rides = ride(alighted="09:00"), ride(boarded="08:10", alighted="08:15"), ride(boarded="08:30")
    assert reasons(*rides) == ["", "overlap", "overlap"]


def test_an_excluded_ride_still_bars_the_next():
    assert reasons(ride("A", "D", alighted="08:10"), ride(boarded="08:05")) == ["outside_area", "overlap"]


def test_of_rides_at_one_instant_the_first_by_name_stands_however_short():
    items = assessed(ride(name="b", alighted="08:00"), ride(name="a", alighted="08:00")).items
    assert [(item.item, item.reasons) for item in items] == [("a", ()), ("b", ("overlap",))]


def test_a_ride_across_new_year_belongs_to_the_old_and_bars_one_in_the_new():
    rides = ride(boarded="2025-12-31 23:55", alighted="2026-01-01 00:10"), ride(boarded="2026-01-01 00:05")
    assert reasons(*rides, year=2025) == [""]
    assert reasons(*rides, year=2026) == ["overlap"]


def test_a_ride_to_the_same_stop_is_excluded():
    assert outcomes(ride("B", "B", distance_km=3)) == [("same_stop", 0, 0)]


@pytest.mark.parametrize("stops", [("A", "D"), ("D", "A"), ("D", None), (None, "D")])
def test_either_stop_outside_the_city_excludes(stops):
    assert outcomes(ride(*stops)) == [("outside_area", 0, 0)]


def test_nothing_counts_before_22_september_2020():
    rides = ride(boarded="2020-09-21 23:00"), ride(boarded="2020-09-22 00:00")
    settings = {"crediting_start": date(2020, 1, 1)}
    assert reasons(*rides, year=2020, settings=settings) == ["before_2020_09_22", ""]


@pytest.mark.parametrize(
    "settings",
    [
        {"crediting_start": date(2026, 3, 3)},
        {"crediting_end": date(2026, 3, 1)},
        {"mandated_from": date(2026, 3, 2)},
    ],
)
def test_a_ride_outside_the_crediting_period_is_excluded(settings):
    assert reasons(ride(), settings=settings) == ["outside_crediting_period"]


def test_a_ride_claims_its_riders_time_and_yields_to_an_earlier_claim():
    claim = Claim("member:mei", at("2026-03-02 08:00"), at("2026-03-02 08:06"))
    assert assessed(ride()).items[0].claims == (claim,)
    assert reasons(ride(boarded="08:03"), settings={"claims": [claim]}) == ["claimed_elsewhere"]


def test_an_excluded_ride_lists_every_reason_and_what_it_would_have_earned():
    [item] = assessed(ride("A", "D", rider="stranger")).items
    assert item.reasons == ("no_consent", "outside_area")
    assert (item.baseline_tco2, item.project_tco2, item.shares, item.claims) == (0, 0, (), ())
    assert item.forgone_tco2 == pytest.approx(3.6 * 0.234e-3 - 3 * 0.198e-3)


def test_each_rider_owns_their_reductions():
    year = assessed(ride(), ride("C", "A", "09:00"), ride("A", "A", "10:00"), ride("A", "B", rider="jun"))
    jun, mei = year.tables[0].rows
    assert jun == pytest.approx(("jun", 1, 0, 1, 1.2, 0.2808e-3, 0.198e-3, 0.0828e-3))
    assert mei == pytest.approx(("mei", 2, 1, 4, 5.4, 1.2636e-3, 0.792e-3, 0.4716e-3))
    shares = [share for item in year.items for share in item.shares if share.name == "mei"]
    assert sum(share.baseline_tco2 - share.project_tco2 for share in shares) == pytest.approx(mei[-1])


def test_workings_lead_to_the_items_figures_and_name_the_ride_in_the_way():
    first, second = assessed(ride(), ride(boarded="08:01", name="2"), settings={"explain": ["1", "2"]}).items
    values = [step.value for step in first.workings.steps if isinstance(step, Applied)]
    assert values == [first.baseline_tco2, first.project_tco2]
    assert [step.finding[:8] for step in second.workings.steps if step.passed is False] == ["overlap:"]
    assert second.workings.steps[-1].finding == "The earlier ride is 1."


def test_alighting_before_boarding_is_a_bad_row():
    with pytest.raises(ValueError, match="before boarded_at"):
        ride(alighted="07:00")


def test_a_project_with_no_tickets_is_told_so():
    assert "There are no tickets" in assessed().warnings[0]
