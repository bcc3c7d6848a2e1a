"""An outcome is (reasons, ridden km, road km). The average ride is 4 km."""

import pytest

from .city import assessed, outcomes, ride, tap

RIDDEN, AVERAGE = ("", 2, 2.4), ("no_tap_out", 4, 4)


def tapped(*taps, **changes):
    return outcomes(taps=[tap(*text.rsplit(" ", 2)) for text in taps], **changes)


def test_a_tap_in_and_a_tap_out_are_a_ride_in_any_order():
    [item] = assessed(taps=[tap("08:10", "out", "C"), tap("08:00", "in", "A")]).items
    assert (item.item, item.reasons, item.distance_km) == ("mei-in-20260302T130000Z", (), 2)


def test_one_riders_tap_out_does_not_end_anothers_ride():
    taps = [tap("08:00", "in", "A"), tap("08:10", "out", "C", "jun")]
    assert outcomes(taps=taps) == [AVERAGE, ("no_tap_in", 0, 0)]


def test_a_forgotten_tap_out_leaves_a_ticket_with_one_stop():
    assert tapped("08:00 in A", "09:00 in A", "09:10 out C") == [AVERAGE, RIDDEN]


def test_doubled_taps_are_listed_and_bar_nothing():
    doubled = ("duplicate_tap", 0, 0)
    assert tapped("08:00 in A", "08:02 in A", "08:10 out C", "08:10:05 out C") == [RIDDEN, doubled, doubled]


def test_a_second_tap_in_at_another_stop_overlaps():
    assert tapped("08:00 in A", "08:02 in B", "08:05 out C") == [AVERAGE, ("overlap", 0, 0)]


@pytest.mark.parametrize(
    ("out", "expected"), [("11:00", [RIDDEN]), ("11:01", [AVERAGE, ("no_tap_in", 0, 0)])]
)
def test_a_tap_out_pairs_for_180_minutes(out, expected):
    assert tapped("08:00 in A", f"{out} out C") == expected


def test_a_change_of_tram_within_the_minute_is_two_rides():
    assert tapped("08:00 in A", "08:05 in B", "08:05 out B", "08:10 out C") == [("", 1, 1.2)] * 2


def test_tapping_straight_out_again_earns_nothing():
    assert tapped("08:00 out A", "08:00 in A") == [("same_stop", 0, 0)]


def test_taps_pair_across_new_year():
    taps = "2025-12-31 23:55 in A", "2026-01-01 00:05 out C"
    assert (tapped(*taps, year=2025), tapped(*taps, year=2026)) == ([RIDDEN], [])


def test_a_ride_given_as_a_ticket_and_as_taps_counts_once():
    assert outcomes(ride(), taps=[tap("08:00", "in", "A"), tap("08:10", "out", "C")]) == [
        RIDDEN,
        ("overlap", 0, 0),
    ]
