import json

import pytest

from .bundles import Forgery
from .carpool import start_carpool
from .examples import Examples
from .running import run_tripseal

FILLS = "receipt,vehicle,time,station,volume_m3\n"
# BCR0006's defaults: 9.00 kg a gallon and 2.86 m³ a gallon, against 1.95 kg a m³.
TCO2_PER_M3 = (9.00 / 2.86 - 1.95) / 1000


@pytest.fixture
def home(tmp_path):
    home = Examples(tmp_path, gas="bcr0006")
    home.load("gas", "--replace", refuels=FILLS + "A,EJM001,2026-12-01 10:00,S,10\n")
    home.run("close", "gas", "--year", 2026, "--note", "batch 1")
    return home


def issued_m3(home, project="gas", year=2026):
    return [
        round(each["issued_tco2"] / TCO2_PER_M3, 6) for each in home.report(project, year=year)["closings"]
    ]


def test_closing_twice_issues_once(home):
    assert "Nothing has changed" in home.run("close", "gas", "--year", 2026).stdout
    assert issued_m3(home) == [10]
    assert home.report("gas")["closings"][0]["note"] == "batch 1"


def test_a_correction_shows_as_a_difference_in_every_format_and_is_issued_alone(home):
    home.load("gas", refuels=FILLS + "A,EJM001,2026-12-01 10:00,S,12\n")
    assert home.report("gas")["difference"]["reductions_tco2"] == pytest.approx(2 * TCO2_PER_M3)
    for form in ("text", "json", "csv"):
        assert "differ by +0.002394" in home.run("report", "gas", "--year", 2026, "--format", form).output
    assert "Changed: 1" in home.run("close", "gas", "--year", 2026, "--dry-run").stdout
    assert issued_m3(home) == [10]
    home.run("close", "gas", "--year", 2026)
    assert issued_m3(home) == [10, 2]


def test_a_past_report_is_reproduced_whatever_changed_since(home):
    then = home.report("gas")
    home.load("gas", "--replace", refuels=FILLS + "B,EJM001,2026-11-01 10:00,S,3\n")
    config = home.folder / "tripseal.toml"
    config.write_text(config.read_text().replace("crediting_start = 2026-01", "crediting_start = 2026-12"))
    assert home.report("gas")["reductions_tco2"] == 0
    assert home.report("gas", "--as-of", then["log_size"]) == then
    assert home.report("gas", "--as-of", "closed")["reductions_tco2"] == then["reductions_tco2"]


def test_a_fill_moved_to_the_next_year_is_given_back_before_it_is_issued_again(home):
    home.load("gas", "--replace", refuels=FILLS + "A,EJM001,2027-01-12 10:00,S,10\n")
    assert "close gas --year 2026" in home.run("close", "gas", "--year", 2027, exit_code=1).stderr
    assert "to give back" in home.run("close", "gas", "--year", 2026).stdout
    home.run("close", "gas", "--year", 2027)
    assert (issued_m3(home), issued_m3(home, year=2027)) == ([10, -10], [10])


def test_neither_reordering_nor_removing_projects_issues_a_fill_twice(tmp_path):
    home = Examples(tmp_path, first="bcr0006", second="bcr0006")
    home.run("close", "first", "--year", 2026)
    home.configure("second", "first")
    assert "below what was issued" in home.run("close", "second", "--year", 2026, exit_code=1).stderr
    home.configure("second")
    assert "no longer in tripseal.toml" in home.run("close", "second", "--year", 2026, exit_code=1).stderr


def test_a_position_that_the_log_lacks_is_refused(home):
    assert "has only" in home.run("report", "gas", "--year", 2026, "--as-of", 999, exit_code=1).stderr
    assert (
        "no closed year" in home.run("report", "gas", "--year", 2027, "--as-of", "closed", exit_code=1).stderr
    )


def test_a_late_report_leaves_the_closed_bundle_as_it_was_and_shows_in_it(collector, tmp_path):
    (driver, driven), (rider, ridden) = start_carpool(collector).items()
    driver.send(*driven)
    rider.send(*ridden[1:])
    collector.run("close", "commute", "--year", 2026)
    rider.send(ridden[0])
    now = json.loads(collector.run("report", "commute", "--year", 2026, "--format", "json").stdout)
    assert now["difference"]["reductions_tco2"] > 0
    collector.run("bundle", "commute", "--year", 2026, "--as-of", "closed", "-o", tmp_path / "closed.zip")
    found = json.loads(run_tripseal("verify", tmp_path / "closed.zip", "--json").stdout)
    assert found["reductions_tco2"] == now["closings"][0]["figures"]["reductions_tco2"]
    assert any("Later entries that bear on it: 1" in caution for caution in found["cautions"])
    assert "(recomputed here)" in run_tripseal("verify", tmp_path / "closed.zip").stdout


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (
            lambda closing: closing.update(issued_tco2=closing["figures"]["reductions_tco2"]),
            "its figures leave",
        ),
        (lambda closing: closing.update(log_size=999), "had not reached"),
    ],
)
def test_a_closing_that_does_not_add_up_fails_verification(home, tmp_path, change, fault):
    home.load("gas", refuels=FILLS + "A,EJM001,2026-12-01 10:00,S,12\n")
    home.run("close", "gas", "--year", 2026)
    home.run("bundle", "gas", "--year", 2026, "-o", tmp_path / "b.zip")
    run_tripseal("verify", tmp_path / "b.zip")
    forgery = Forgery(tmp_path / "b.zip", home.folder)
    forgery.rewrite(forgery.positions("issuance")[-1], change)
    assert fault in run_tripseal("verify", forgery.write(tmp_path / "forged.zip"), exit_code=1).stderr


def test_a_verifier_is_told_of_a_closing_above_the_evidence(home, tmp_path):
    home.load("gas", refuels=FILLS + "A,EJM001,2026-12-01 10:00,S,8\n")
    home.run("bundle", "gas", "--year", 2026, "-o", tmp_path / "b.zip")
    assert "last closed at 0.002394 tCO₂ more" in run_tripseal("verify", tmp_path / "b.zip").stdout
