"""A real agent on a device whose clock, power or card fails."""

import pytest

from tests.sim.drives import drive_of
from tripseal_sim.soak import card
from tripseal_sim.soak.audit import custody_faults, sample_faults, stored_reports
from tripseal_sim.soak.stage import Stage

DRIVE = drive_of(km=1.5)
FIRST, REST = DRIVE.samples[:60], DRIVE.samples[60:]


@pytest.fixture
def stage(tmp_path):
    with Stage(tmp_path, DRIVE) as staged:
        yield staged


def drive(stage, samples):
    for sample in samples:
        stage.play(sample)


def start(stage, **options):
    stage.start_agent(**options)
    assert stage.wait_for("receiver")
    assert stage.wait_for("dongle")


def finish(stage, *lives):
    """The reports, and the seconds that each life lost."""
    stage.stop_agent()
    stage.sync()
    reports = stored_reports(stage)
    faults, lost_s = sample_faults(reports, lives)
    assert faults == []
    return reports, lost_s


def test_a_boot_in_1970_dates_no_sample(stage):
    start(stage, boot_ms=0)
    drive(stage, FIRST)
    [report], lost_s = finish(stage, FIRST)
    assert (report.clock, report.recording.start_ms, lost_s) == ("gnss", DRIVE.start_ms, [0])


@pytest.mark.parametrize(("cut_s", "ended"), [(14, ["shutdown"]), (60, ["power_lost", "shutdown"])])
def test_a_power_cut_mid_write_loses_at_most_ten_seconds(stage, cut_s, ended):
    before, after = DRIVE.samples[:cut_s], DRIVE.samples[cut_s:]
    start(stage)
    drive(stage, before)
    card.cut_power(stage)
    start(stage)
    drive(stage, after)
    reports, _ = finish(stage, before, after)
    assert [report.ended for report in reports] == ended
    assert list(custody_faults(stage)) == []


def test_a_card_without_room_for_a_while_loses_nothing(stage):
    start(stage)
    drive(stage, FIRST)
    with card.without_room(stage):
        drive(stage, REST[:30])
    drive(stage, REST[30:])
    assert finish(stage, DRIVE.samples)[1] == [0]
    assert "The disk can be written again" in stage.agent_log.read_text()


def test_after_a_corrupt_card_the_numbers_carry_on(stage):
    start(stage)
    drive(stage, FIRST)
    finish(stage, FIRST)
    card.corrupt(stage)
    start(stage)
    drive(stage, REST)
    reports, _ = finish(stage, FIRST, REST)
    assert [report.seq for report in reports] == [1, 2]
    assert (stage.home / "agent.db.damaged-1").exists()
