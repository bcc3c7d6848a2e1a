import pytest

from tests.needs import ROOT

from .examples import Examples

RIDES = "ride,rider,boarded_at,alighted_at,from_stop,to_stop,distance_km\n"
# The carpool example's first trip runs from 12:30 to 12:39 UTC.
DURING = "during,{0},2026-04-06T12:33Z,2026-04-06T12:40Z,west,east,\n"
AFTER = "after,{0},2026-04-06T14:00Z,2026-04-06T14:07Z,west,east,\n"


def claimed(home, project, **when):
    return {
        name for name, row in home.items(project, **when).items() if "claimed_elsewhere" in row["reasons"]
    }


def add_rider(home, name, **more):
    riders = f"rider,consent_from,consent_until\n{name},2026-01-01,\n"
    home.load("tram", riders=riders, rides=RIDES + (DURING + AFTER).format(name), **more)


@pytest.mark.parametrize("example", ["vm0028", "a64-low-carbon-route", "bcr0006", "tver-bev", "jiaxing-tram"])
def test_the_same_evidence_in_a_second_project_earns_nothing(tmp_path, example):
    home = Examples(tmp_path, first=example, second=example)
    assert home.report("first")["items_credited"] > 0
    assert (home.report("second")["baseline_tco2"], claimed(home, "first")) == (0, set())


def test_the_order_in_the_configuration_decides(tmp_path):
    home = Examples(tmp_path, commute="vm0028", tram="jiaxing-tram")
    add_rider(home, "rider")
    assert (claimed(home, "commute"), claimed(home, "tram")) == (set(), {"during"})
    home.configure("tram", "commute")
    assert (claimed(home, "commute"), claimed(home, "tram")) == ({"20260406T123000Z-driver"}, set())


def test_a_person_is_known_by_their_device_under_another_name(tmp_path):
    home = Examples(tmp_path, commute="vm0028", tram="jiaxing-tram")
    add_rider(home, "card-77")
    assert claimed(home, "tram") == set()
    home.load("tram", devices="device,member\nphone-b,card-77\n")
    assert claimed(home, "tram") == {"during"}


def test_a_vehicle_is_known_by_its_vin_under_another_name(tmp_path):
    home = Examples(tmp_path, first="vm0028", second="vm0028")
    tables = {path.stem: path.read_text() for path in (ROOT / "examples/vm0028/tables").iterdir()}
    renamed = {
        "members": tables["members"].replace("driver,hatchback", "a,car").replace("rider,", "b,"),
        "vehicles": tables["vehicles"].replace("hatchback", "car"),
        "devices": "device,member\nother-a,a\nother-b,b\n",
    }
    home.load("second", "--replace", **renamed)
    home.load("second", tracks=tables["tracks"].replace("phone-", "other-"))
    assert "20260406T123000Z-a" in claimed(home, "second")


def test_a_ride_into_the_new_year_is_not_credited_again_in_it(tmp_path):
    home = Examples(tmp_path, first="jiaxing-tram", second="jiaxing-tram")
    home.load("first", rides=RIDES + "late,rider-1,2026-12-31 23:55,2027-01-01 00:10,west,east,\n")
    home.load("second", rides=RIDES + "early,rider-1,2027-01-01 00:02,2027-01-01 00:10,market,east,\n")
    assert claimed(home, "second", year=2027) == {"early"}


def test_an_earlier_project_that_cannot_be_computed_is_named(tmp_path):
    home = Examples(tmp_path, commute="vm0028", tram="jiaxing-tram")
    config = home.folder / "tripseal.toml"
    config.write_text(config.read_text().replace("gasoline_kg", "# gasoline_kg"))
    assert home.report("tram")["items_credited"] > 0
    add_rider(home, "rider")
    message = home.run("report", "tram", "--year", 2026, exit_code=1).stderr
    assert "Project commute comes earlier" in message
    assert "gasoline_kg_co2_per_l is missing" in message
