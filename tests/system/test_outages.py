"""Dongle, receiver and network vanish and return around one real agent process, in every order."""

import json
from itertools import islice, permutations

import pytest

from tests.agent.homes import agent_status
from tests.collector.running import run_tripseal
from tests.needs import program
from tripseal_sim.drive import make_drive
from tripseal_sim.receiver.faults import noise
from tripseal_sim.soak.audit import custody_faults, same_place, stored_reports
from tripseal_sim.soak.kills import START_MS
from tripseal_sim.soak.stage import Stage
from tripseal_sim.vehicle.route import made_up_route

ORDERS = list(permutations(["dongle", "receiver", "network"]))
PHASE_S = 10
SETTLING_S = 4  # to notice a loss, or to greet a dongle


class Journey:
    def __init__(self, stage, drive):
        self.stage, self.drive, self.samples = stage, drive, iter(drive.samples)
        self.gone, self.phases = set(), []
        stage.start_agent()
        assert stage.wait_for("receiver")
        assert stage.wait_for("dongle")
        self.play(60)

    def play(self, seconds):
        fed = list(islice(self.samples, seconds))
        assert len(fed) == seconds
        for sample in fed:
            self.stage.play(sample)
        self.phases.append((set(self.gone), fed))

    def lose(self, part):
        self.stage.remove(part)
        self.gone.add(part)
        self.play(PHASE_S)

    def regain(self, part):
        self.stage.restore(part)
        assert self.stage.wait_for(part)
        self.gone.remove(part)
        self.play(PHASE_S)

    def finish_and_check(self):
        self.play(30)
        self.stage.stop_agent()
        self.stage.sync()
        assert list(custody_faults(self.stage)) == []
        [report] = stored_reports(self.stage)
        kept = {sample.time_ms: sample for sample in report.recording.samples()}
        for gone, fed in self.phases[1:]:
            for second, sample in enumerate(fed):
                # A dongle is plugged back in during the last second of its absence.
                absent = gone - {"dongle"} if sample is fed[-1] else gone
                self.check_nothing_is_invented(kept.get(sample.time_ms), sample, absent)
                if SETTLING_S <= second < len(fed) - 1:
                    check_the_rest_is_recorded(kept[sample.time_ms], gone, report.recording.outages)
        status = run_tripseal("-C", self.stage.office, "status", "--json").stdout
        truth = self.drive.between(START_MS, report.recording.end_ms).truth
        assert json.loads(status)["devices"][0]["distance_km"] == pytest.approx(truth.distance_km, rel=0.03)

    def check_nothing_is_invented(self, kept, fed, gone):
        if kept and kept.lat is not None:
            assert "receiver" not in gone
            assert same_place(kept, fed)
        if kept and kept.obd_speed_kmh is not None:
            second = (fed.time_ms - START_MS) // 1000
            near = self.drive.samples[second - 1 : second + 2]
            assert "dongle" not in gone
            assert any(abs(kept.obd_speed_kmh - each.obd_speed_kmh) <= 1 for each in near)


def check_the_rest_is_recorded(kept, gone, outages):
    assert (kept.lat is None, kept.obd_speed_kmh is None) == ("receiver" in gone, "dongle" in gone)
    assert {each.part for each in outages if each.from_ms <= kept.time_ms <= each.to_ms} == gone - {"network"}


@pytest.fixture(scope="module")
def drive():
    return noise(make_drive(made_up_route((48.1, 11.5), 10), START_MS))


@pytest.mark.parametrize("vanishing", ORDERS, ids="-".join)
def test_parts_vanish_and_return_in_any_order(tmp_path, drive, vanishing):
    with Stage(tmp_path, drive) as stage:
        journey = Journey(stage, drive)
        for returning in ORDERS:
            for part in vanishing:
                journey.lose(part)
            for part in returning:
                journey.regain(part)
        journey.finish_and_check()


def test_the_real_gpsd_is_restarted_twice(tmp_path, drive):
    program("gpsd")
    with Stage(tmp_path, drive, gpsd=True) as stage:
        journey = Journey(stage, drive)
        for _ in range(2):
            journey.lose("receiver")
            journey.regain("receiver")
        journey.finish_and_check()


def test_a_trip_ended_without_network_is_sent_unasked_when_it_returns(tmp_path):
    drive = make_drive(made_up_route((48.1, 11.5), 1), START_MS).then_parked(600)
    with Stage(tmp_path, drive) as stage:
        stage.remove("network")
        journey = Journey(stage, drive)
        journey.play(len(drive.samples) - 60 - 400)
        assert (agent_status(stage.home)["pending"], stored_reports(stage)) == (1, [])
        stage.restore("network")
        journey.play(400)  # longer than the longest wait between tries
        assert stage.agent.wait_until(lambda: agent_status(stage.home)["delivered"], "deliver")
        assert list(custody_faults(stage)) == []
