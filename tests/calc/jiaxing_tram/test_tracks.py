"""An outcome is (reasons, ridden km, road km). A ticket alone is the average ride of 4 km."""

import msgspec
import pytest

from tests.calc.builders import at, journey, recorded, samples_along
from tripseal_calc.framework.inputs import HeldRecordings
from tripseal_calc.methodologies.jiaxing_tram.following import Passage, Setting
from tripseal_calc.methodologies.jiaxing_tram.tables import Line

from .city import PLACES, STOPS, assessed, course, outcomes, ride, stop, tap

A, B, C, D = PLACES.values()
TICKET = ride(None, None, "07:58")
RIDDEN, AVERAGE, NO_TICKET = ("", 2, 2.4), ("", 4, 4), ("no_ticket", 0, 0)


def path(*steps, start="2026-03-02 08:00", speed_kmh=30):
    return journey(at(start), *(steps or (A, 30, B, 20, C, 10)), speed_kmh=speed_kmh)


def phone(points=None, device="phone", member="mei", **span):
    return recorded(device, samples_along(points or path(), noise_m=5), member=member, **span)


def test_a_track_completes_a_ticket_that_lacks_stops():
    [item] = assessed(TICKET, recordings=[phone()]).items
    assert (item.item, item.distance_km, item.entries) == ("1", 2, (0,))
    assert [item.details[key] for key in ("evidence", "from_stop", "to_stop")] == ["ticket track", "A", "C"]


def test_a_track_completes_a_tap_in():
    assert outcomes(taps=[tap("08:00", "in", "C")], recordings=[phone(path(C, B, A))]) == [("", 2, 3)]


def test_a_track_alone_could_be_a_car():
    assert outcomes(recordings=[phone()]) == [NO_TICKET]


def test_a_track_confirms_a_whole_ticket_without_a_second_item():
    assert outcomes(ride("A", "C", alighted="08:06"), recordings=[phone()]) == [RIDDEN]


@pytest.mark.parametrize(
    "ticket",
    [
        ride(None, None, "07:40"),
        ride(None, None, "08:10"),
        ride(None, None, rider="jun"),
        ride("B", None),
        ride(None, "B"),
        ride(None, None, alighted="09:00"),
        ride(None, None, "07:50", alighted="07:59"),
    ],
)
def test_a_ticket_for_another_time_rider_or_stop_does_not_match(ticket):
    assert sorted(outcomes(ticket, recordings=[phone()])) == [AVERAGE, NO_TICKET]


def test_a_ticket_covers_one_track():
    there_and_back = phone(path(A, B, C, 30, B, A))
    assert outcomes(TICKET, recordings=[there_and_back]) == [RIDDEN, NO_TICKET]


def test_two_phones_earn_once():
    assert outcomes(TICKET, recordings=[phone(), phone(device="watch")]) == [RIDDEN, NO_TICKET]


@pytest.mark.parametrize(
    "points",
    [
        pytest.param(path(A, B, speed_kmh=5), id="walking"),
        pytest.param(path(A, B, speed_kmh=200), id="too fast"),
        pytest.param(path(A, (0.5, 0.3), B), id="another street"),
        pytest.param(path(A, (0.7, 0)), id="reaching no second stop"),
        pytest.param(path(A, B)[:20] + path(A, B)[100:], id="a gap"),
    ],
)
def test_a_track_that_does_not_follow_the_line_is_no_ride(points):
    assert outcomes(TICKET, recordings=[phone(points)]) == [AVERAGE]


def test_walking_on_to_the_next_stop_does_not_lengthen_the_ride():
    points = path(A, B) + path(B, C, start="2026-03-02 08:02:01", speed_kmh=5)
    assert outcomes(TICKET, recordings=[phone(points)]) == [("", 1, 1.2)]


def test_a_long_halt_ends_the_ride():
    assert outcomes(TICKET, recordings=[phone(path(A, B, 400, C))]) == [("", 1, 1.2), NO_TICKET]


def test_sparse_fixes_may_miss_a_stop_on_the_way():
    assert outcomes(TICKET, recordings=[phone(path(A, C)[::48])]) == [RIDDEN]


def test_a_wild_fix_is_left_out():
    points = path()
    points[60] = (points[60][0], *D)
    assert outcomes(TICKET, recordings=[phone(points)]) == [RIDDEN]


def test_a_curved_line_is_followed_by_its_true_course():
    bend = A, (0.5, 0.3), B
    lines = [Line(line="T", geometry=course(*bend, C, D))]
    assert outcomes(TICKET, recordings=[phone(path(*bend))], lines=lines) == [("", 1, 1.2)]


def test_a_one_way_line_is_not_followed_backwards():
    lines = [Line(line="T", one_way=True)]
    assert outcomes(TICKET, recordings=[phone(path(C, B, A))], lines=lines) == [AVERAGE]


def test_lines_that_share_rails_give_one_ride():
    stops = [*STOPS, stop("A", "S", 0), stop("B", "S", 1)]
    assert outcomes(TICKET, recordings=[phone()], stops=stops) == [RIDDEN]


def test_a_loop_counts_the_way_round_that_the_track_went():
    top = (0.5, 1)
    stops = [stop("A", "O", 0, again_km=(3.2,)), stop("B", "O", 1), stop("N", "O", 2.1, top)]
    assert outcomes(TICKET, recordings=[phone(path(B, top, A))], stops=stops) == [("", 2.2, 1.5)]
    assert outcomes(TICKET, recordings=[phone(path(top, A, B))], stops=stops)[0][:2] == (
        "stop_far_from_road",
        2.1,
    )


def test_a_track_can_show_that_a_ticket_left_the_city():
    assert outcomes(TICKET, recordings=[phone(path(A, D))]) == [("outside_area", 0, 0)]


@pytest.mark.parametrize("start", ["2026-03-02 18:58", "2026-12-31 23:58"])
def test_a_ride_in_two_recordings_is_whole_across_midnight(start):
    points = path(start=start)
    recordings = [phone(points[:100]), phone(points[100:])]
    assert outcomes(ride(None, None, start), recordings=recordings) == [RIDDEN]
    assert outcomes(ride(None, None, start), recordings=recordings, year=2027) == []


def test_an_imported_track_counts_only_where_the_project_accepts_it():
    recordings = [phone(signed=False)]
    assert outcomes(TICKET, recordings=recordings) == [AVERAGE, ("unsigned_track", 0, 0)]
    [item] = assessed(TICKET, recordings=recordings, settings={"accept_imported_tracks": True}).items
    assert (item.distance_km, item.details["evidence"]) == (2, "ticket imported_track")


def test_a_track_with_an_untrusted_clock_completes_nothing():
    assert outcomes(TICKET, recordings=[phone(clock_trusted=False)]) == [AVERAGE, ("untrusted_clock", 0, 0)]


def test_a_track_that_cannot_be_read_as_a_ride_is_a_warning():
    assert "assigned to no rider: 1" in assessed(TICKET, recordings=[phone(member=None)]).warnings[0]
    assert "there are no stops" in assessed(TICKET, recordings=[phone()], stops=[]).warnings[0]


def test_tasks_are_small_and_can_be_sent_to_another_machine(monkeypatch):
    sizes = []

    def sent(value, kind):
        return msgspec.json.decode(msgspec.json.encode(value), type=kind)

    def remotely(self, job, shared, tasks):
        for window_s, spans in tasks:
            sizes.append(len(spans))
            opened = [(span, self.tracks[span]) for span in spans]
            yield sent(job(sent(shared, Setting), sent(window_s, tuple[float, float]), opened), list[Passage])

    monkeypatch.setattr(HeldRecordings, "map", remotely)
    recordings = [phone(), phone(path(start="2026-03-02 17:00"))]
    assert outcomes(TICKET, recordings=recordings) == [RIDDEN, NO_TICKET]
    assert sizes == [1, 1]
