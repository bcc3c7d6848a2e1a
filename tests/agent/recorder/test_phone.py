import pytest

from tripseal_agent.recorder.phone import PhoneRecorder
from tripseal_protocol.messages import Health
from tripseal_protocol.samples import Sample

from .bench import MARCH_2026_MS, Bench


class Phone(Bench):
    def __init__(self, dongle="off"):
        super().__init__(MARCH_2026_MS, PhoneRecorder)
        self.health, self.synchronised = Health(dongle=dongle), True
        self.wait(1)

    def wait(self, seconds, obd=False):
        self.drive(seconds, fix=False, obd=obd)

    def hand_in(self, seconds, kmh=50):
        fixes = [Sample(MARCH_2026_MS + s * 1000, 45 + s / 8000, 7, kmh) for s in seconds]
        return self.recorder.on_fixes(fixes, self.now_s)

    def live(self, seconds, every_s=5):
        for _ in range(seconds // every_s):
            self.wait(every_s)
            self.hand_in([(self.true_ms - MARCH_2026_MS) // 1000])


def placed_s(samples):
    return [(each.time_ms - MARCH_2026_MS) // 1000 for each in samples if each.lat is not None]


def test_sparse_fixes_make_a_trip_that_ends_when_they_stop():
    phone = Phone()
    phone.live(300, every_s=30)
    phone.wait(905)
    [report] = phone.reports
    assert (report.ended, report.clock, placed_s(report.samples)) == (
        "motion",
        "system",
        [*range(31, 302, 30)],
    )


@pytest.mark.parametrize("batch", [1, 600])
def test_late_fixes_are_saved_at_once_with_the_sightings_of_their_time(batch):
    phone = Phone()
    phone.wait(100)
    phone.recorder.handed_in.on_sighting("D2", phone.now_s)
    phone.wait(1000)
    for first in range(0, 600, batch):
        phone.hand_in(range(first, first + batch))
    assert sum(len(save.chunk) for save in phone.open) == 600
    assert phone.hand_in(range(600)) == 0
    [report] = phone.finish()
    assert placed_s(report.samples) == [*range(600)]
    assert report.sightings[0].from_ms - MARCH_2026_MS == pytest.approx(102_000, abs=1000)
    assert sum(each.to_ms - each.from_ms for each in report.sightings) == 60_000


@pytest.mark.parametrize("live_s", [5, 100])
def test_a_batch_may_follow_newer_fixes(live_s):
    phone = Phone()
    phone.wait(300)
    phone.live(live_s)
    assert phone.hand_in(range(300)) == 300
    [report] = phone.finish()
    assert placed_s(report.samples) == [*range(300), *range(306, 302 + live_s, 5)]


def test_late_fixes_join_the_dongles_readings():
    phone = Phone(dongle="ok")
    phone.wait(120, obd=True)
    assert phone.hand_in(range(10, 110)) == 100
    [report] = phone.finish()
    assert sum(each.lat is not None and each.obd_speed_kmh == 50 for each in report.samples) == 100


def test_fixes_from_a_pause_are_dropped_however_late_they_come():
    phone = Phone()
    phone.recorder.begin_pause(None, phone.now_s)
    phone.wait(200)
    phone.recorder.end_pause(phone.now_s)
    phone.wait(200)
    phone.hand_in(range(10, 400))
    assert placed_s(phone.finish()[0].samples)[0] == pytest.approx(203, abs=1)


def test_a_misdated_fix_moves_no_clock_and_blocks_no_other():
    phone = Phone()
    phone.hand_in([-3 * 86_400])
    assert phone.hand_in([-(10**9), 10**7]) == 0
    assert phone.recorder.clock.time_ms(phone.now_s) == pytest.approx(phone.true_ms, abs=1000)
    phone.live(100)
    assert placed_s(phone.finish()[0].samples) == [*range(6, 102, 5)]
