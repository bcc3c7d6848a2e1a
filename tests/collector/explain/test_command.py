import gzip
import json
import sqlite3
from contextlib import closing

import pytest

from tests.collector.carpool import start_carpool
from tests.collector.examples import Examples
from tripseal_collector.explain import search
from tripseal_protocol.codec import digest

TRIP = "20260406T123000Z-driver"
REFUELS = "receipt,vehicle,time,station,volume_m3\n"


def explanation(home, *arguments):
    return json.loads(home.run("explain", *arguments, "--json").stdout)


def words(home, *arguments, **expected):
    return " ".join(home.run("explain", *arguments, **expected).output.split())


def alter(folder, position, change):
    with closing(sqlite3.connect(folder / "collector.db")) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {name}")
        [(packed,)] = database.execute("SELECT content FROM entries WHERE position = ?", [position])
        content = json.loads(gzip.decompress(packed))
        change(content)
        packed = gzip.compress(json.dumps(content).encode())
        database.execute("UPDATE entries SET content = ? WHERE position = ?", [packed, position])


@pytest.fixture
def signed(collector):
    reports = start_carpool(collector)
    for device, envelopes in reports.items():
        device.send(*envelopes)
    return reports


@pytest.fixture
def gas(tmp_path):
    home = Examples(tmp_path, gas="bcr0006")
    plate = next(row["subject"] for row in home.items("gas").values() if row["credited"] == "1")
    home.sell = lambda receipt, m3, *flags, year=2026: home.load(
        "gas", *flags, refuels=f"{REFUELS}{receipt},{plate},{year}-11-05T10:00Z,S,{m3}\n"
    )
    return home


def test_each_signed_report_is_named_and_its_signature_checked(collector, signed):
    shown = explanation(collector, "commute", TRIP)["recordings"]
    assert {(r["kind"], r["device"], r["seq"], r["digest"], r["key"], r["fault"]) for r in shown} == {
        ("signed", device.name, 1, digest(envelopes[0].payload), device.key.public.keyid, None)
        for device, envelopes in signed.items()
    }
    assert words(collector, "commute", TRIP).count("Signature checked just now: valid.") == 2


def test_a_signature_that_no_longer_matches_fails_the_command(collector, signed):
    entry = explanation(collector, "commute", TRIP)["recordings"][0]["entry"]
    alter(collector.folder, entry, lambda envelope: envelope["signatures"][0].update(sig="A" * 86 + "=="))
    text = words(collector, "commute", TRIP, exit_code=1)
    assert "FAILS its check" in text
    assert f"Log entry {entry} is unsound: the signature does not match" in text


def test_a_row_that_was_edited_in_the_database_fails_the_command(gas):
    gas.sell("X1", 5)
    entry = explanation(gas, "gas", "X1")["rows"][0]["current"]["entry"]
    alter(gas.folder, entry, lambda chunk: chunk["rows"][0].update(volume_m3=9))
    assert f"Log entry {entry} is unsound" in words(gas, "gas", "X1", exit_code=1)


def test_an_imported_track_is_marked_unsigned(tmp_path):
    text = words(Examples(tmp_path, commute="vm0028"), "commute", TRIP)
    assert (text.count("UNSIGNED Imported track"), "Signature" in text) == (2, False)


def test_a_corrected_row_shows_what_it_superseded_and_can_be_seen_as_it_was(gas):
    gas.sell("X1", 5)
    size = explanation(gas, "gas", "X1")["log_size"]
    gas.sell("other", 1, "--replace")
    gas.sell("X1", 7)
    row = explanation(gas, "gas", "X1")["rows"][0]
    versions = [each["cells"] and each["cells"]["volume_m3"] for each in (row["current"], *row["superseded"])]
    assert versions == [7, None, 5]
    assert "superseded volume_m3=5, in refuels.csv" in words(gas, "gas", "X1")
    before = explanation(gas, "gas", "X1", "--as-of", size)
    assert (before["outcome"]["details"]["volume_m3"], before["rows"][0]["superseded"]) == (5, [])


def test_a_closed_year_is_explained_as_it_was_closed(gas):
    gas.sell("X1", 5)
    gas.run("close", "gas", "--year", 2026)
    gas.sell("X1", 7)
    closed = explanation(gas, "gas", "X1", "--year", 2026, "--as-of", "closed")
    assert closed["outcome"]["details"]["volume_m3"] == 5
    assert "needs --year" in words(gas, "gas", "X1", "--as-of", "closed", exit_code=2)


def test_only_the_items_own_year_is_computed(gas, monkeypatch):
    for year in (2027, 2029):
        gas.sell(f"X{year}", 5, year=year)
    computed, report_of = [], search.report_of
    monkeypatch.setattr(search, "report_of", lambda *given: computed.append(given[1]) or report_of(*given))
    assert (explanation(gas, "gas", "X2027")["year"], computed) == (2027, [2027])


def test_a_receipt_used_again_in_a_later_year_is_not_taken_for_the_first(gas):
    gas.sell("X1", 5)
    gas.sell("X1", 6, year=2027)
    first, second = (explanation(gas, "gas", name) for name in ("X1", "X1~2"))
    assert (first["year"], first["other_years"], second["year"]) == (2026, [], 2027)


def test_a_vehicle_of_several_years_shows_the_latest_and_names_the_rest(tmp_path):
    home = Examples(tmp_path, fleet="tver-bev")
    home.load("fleet", distances="vehicle,year,distance_km\ntaxi-2,2027,100\n")
    text = words(home, "fleet", "taxi-2")
    assert "Project fleet, 2027," in text
    assert "It is also an item of 2026: choose with --year." in text
    assert explanation(home, "fleet", "taxi-2", "--year", 2026)["other_years"] == [2027]


def test_the_wrong_year_points_to_the_right_one(gas):
    gas.sell("X1", 5, year=2027)
    assert "no fill named X1 in 2026. 2027 has one. Try --year 2027." in words(
        gas, "gas", "X1", "--year", 2026, exit_code=1
    )


@pytest.mark.parametrize("typed", ["20260406T123000Z", "20260406t123000z-DRIVER", "20260406T123001Z-driver"])
def test_an_unknown_item_gets_suggestions(tmp_path, typed):
    home = Examples(tmp_path, commute="vm0028")
    assert f"The nearest names: {TRIP}" in words(home, "commute", typed, exit_code=1)


@pytest.mark.parametrize("example", ["vm0028", "a64-low-carbon-route", "bcr0006", "tver-bev", "jiaxing-tram"])
def test_claimed_elsewhere_names_the_project(tmp_path, example):
    home = Examples(tmp_path, first=example, second=example)
    name = next(name for name, row in home.items("first").items() if row["credited"] == "1")
    assert "Project first credits" in words(home, "second", name)


def test_a_scheme_shows_its_links_their_speeds_and_its_part_of_the_year(tmp_path):
    home = Examples(tmp_path, routes="a64-low-carbon-route")
    name = next(name for name, row in home.items("routes").items() if not row["reasons"])
    text = words(home, "routes", name)
    for expected in ("link_speeds, from", "ok Link ab, 0.25 km", "It adds to L 0.75 km", "Eq. 34 ER = BE"):
        assert expected in text
    assert "participants' tracks" not in text


def test_a_users_text_cannot_steer_the_terminal_or_forge_a_line(gas):
    path = gas.path / "\x1b[2J\nResult\n.csv"
    path.write_text(f"{REFUELS}X1,ZZZ999,2026-11-05T10:00Z,S,5\n")
    gas.run("import", path, "--table", "refuels")
    text = gas.run("explain", "gas", "X1").stdout
    assert ("\x1b" in text, text.splitlines().count("Result")) == (False, 1)
