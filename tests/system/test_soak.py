"""Real processes killed at random moments. benchmarks/soak.py runs the same for longer."""

from tripseal_sim.soak.kills import soak
from tripseal_sim.soak.network import FAULTS


def test_two_hundred_kills_lose_no_report_and_under_ten_seconds_each(tmp_path):
    outcome = soak(tmp_path, kills=200, seed=0)
    assert outcome.faults == []
    assert outcome.kills.total() >= 200
    assert outcome.reports > 30
    aimed = {"agent at start-up", "agent mid-save", "agent mid-seal", "collector mid-commit"}
    assert aimed <= outcome.kills.keys()
    assert outcome.network_faults.keys() == set(FAULTS)
