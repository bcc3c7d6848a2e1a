import json

import pytest

from tripseal_collector.config.projects import find_methodology
from tripseal_collector.home import Collector
from tripseal_collector.log.ledger import Ledger

from .running import run_tripseal

ENERGY = "month,energy_kwh\n2026-01,1\n2026-02,2\n"


class Home:
    def __init__(self, path):
        self.path, self.folder = path, path / "home"
        run_tripseal("init", self.folder, "--methodology", "vm0028")

    def run(self, *arguments, **expected):
        return run_tripseal("-C", self.folder, *arguments, **expected)

    def load(self, *flags, exit_code=0, **files):
        for name, text in files.items():
            (self.path / f"{name}.csv").write_text(text)
        return self.run("import", *flags, *(self.path / f"{name}.csv" for name in files), exit_code=exit_code)

    def log_size(self):
        with Collector(self.folder) as collector, collector.database.reading() as connection:
            return Ledger(connection).size

    def energy(self, size=None):
        table = next(t for t in find_methodology("vm0028").tables if t.name == "server_energy")
        with Collector(self.folder) as collector, collector.database.reading() as connection:
            return {row.month: row.energy_kwh for row in Ledger(connection, size).rows("vm0028", table)}

    def distance_km(self):
        (device,) = json.loads(self.run("status", "--json").stdout)["devices"]
        return device["distance_km"]


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path)


def track(seconds):
    """North at 0.0001° a second, which is 11.12 m."""
    rows = (f"p1,2026-03-02T08:00:{s:02}Z,{50 + s / 1e4:.4f},8,40.03,aa:01" for s in seconds)
    return "\n".join(["device,time,lat,lon,speed_kmh,dongle", *rows])


def test_a_corrected_row_supersedes_the_old_and_both_stay_in_the_log(home):
    home.load(server_energy=ENERGY)
    before = home.log_size()
    assert "1 corrected, 1 unchanged" in home.load(server_energy=ENERGY.replace(",2\n", ",3\n")).stdout
    assert (home.energy(before), home.energy()) == (
        {"2026-01": 1, "2026-02": 2},
        {"2026-01": 1, "2026-02": 3},
    )


def test_the_same_rows_again_change_nothing(home):
    home.load(server_energy=ENERGY, tracks=track(range(30)))
    size = home.log_size()
    home.load(server_energy=ENERGY, tracks=track(range(30)))
    home.load(server_energy=ENERGY.replace(",", ";"), tracks=track(range(29, 9, -1)))
    assert home.log_size() == size


def test_an_old_file_undoes_a_correction_only_when_asked_to(home):
    for text in (ENERGY, ENERGY.replace(",2\n", ",3\n"), ENERGY):
        home.load(server_energy=text)
    assert home.energy()["2026-02"] == 3
    home.load("--again", server_energy=ENERGY)
    assert home.energy()["2026-02"] == 2


def test_replace_withdraws_the_rows_that_the_file_lacks(home):
    home.load(server_energy=ENERGY)
    assert "1 withdrawn" in home.load("--replace", server_energy="month,energy_kwh\n2026-02,2\n").stdout
    assert home.energy() == {"2026-02": 2}
    assert "1 new" in home.load("--again", server_energy=ENERGY).stdout


def test_one_bad_file_stops_them_all_and_every_bad_row_is_listed(home):
    size = home.log_size()
    bad = {
        "server_energy": ENERGY + "2026-03,lots\n2026-04,-1\n",
        "tracks": track(range(3)) + "\np1,noon,1,1,1,",
    }
    message = home.load(devices="device,member\np1,m1\n", **bad, exit_code=1).stderr
    for place in ("server_energy.csv, line 4", "server_energy.csv, line 5", "tracks.csv, line 5"):
        assert place in message
    assert home.log_size() == size


def test_a_dry_run_counts_and_stores_nothing(home):
    assert "2 new" in home.load("--dry-run", server_energy=ENERGY).stdout
    assert home.energy() == {}


def test_files_that_disagree_are_refused_so_that_their_order_cannot_matter(home):
    result = home.load("--table", "server_energy", a=ENERGY, b=ENERGY.replace(",2\n", ",3\n"), exit_code=1)
    assert "a.csv and b.csv disagree" in result.stderr


def test_a_misnamed_file_gets_a_suggestion(home):
    assert "Did you mean server_energy?" in home.load(server_enrgy=ENERGY, exit_code=1).stderr


def test_a_table_of_two_projects_needs_the_project_named(home):
    home.run("add-project", "second", "--methodology", "vm0028")
    assert "Give --project, one of: vm0028, second" in home.load(server_energy=ENERGY, exit_code=1).stderr
    assert "second/server_energy: 2 new" in home.load("--project", "second", server_energy=ENERGY).stdout
    assert home.energy() == {}


def test_overlapping_track_files_count_each_metre_once(home):
    home.load(tracks=track(range(20, 51)))
    assert home.distance_km() == pytest.approx(0.3336, rel=1e-3)
    assert "20 new, 11 unchanged" in home.load(tracks=track(range(31))).stdout
    assert home.distance_km() == pytest.approx(0.556, rel=1e-3)
