"""Each example runs by the commands that its methodology's page gives."""

import csv
import io
import re
import shlex
from pathlib import Path

import pytest

from tests.collector.running import run_tripseal
from tests.needs import shared
from tripseal_calc.methodologies import methodologies
from tripseal_collector.home import Collector
from tripseal_collector.log.ledger import Ledger

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted(path.parent.name for path in ROOT.glob("examples/*/tripseal.toml"))


def documented_commands(page, mention):
    """The arguments of each `tripseal` command in the page's shell blocks that mention this."""
    for block in re.findall(r"(?s)```sh\n(.*?)```", page.read_text()):
        for line in block.replace("\\\n", " ").splitlines() if mention in block else ():
            words = shlex.split(line, comments=True)
            if words[:1] == ["tripseal"]:
                yield [each for word in words[1:] for each in _expanded(word)]


def _expanded(word):
    return sorted(map(str, Path().glob(word))) if word.startswith("examples/") else [word]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_credits_some_items_and_excludes_others(name):
    commands = list(documented_commands(ROOT / f"docs/methodologies/{name}.md", f"examples/{name}"))
    for command in commands:
        assert "Warning" not in run_tripseal(*command).stderr
    report = next(command for command in commands if "report" in command)
    items = list(csv.DictReader(io.StringIO(run_tripseal(*report, "--format", "csv", "-o", "-").stdout)))
    assert {item["credited"] for item in items} == {"0", "1"}
    assert all(item["reasons"] for item in items if item["credited"] == "0")


@pytest.mark.usefixtures("checkout")
def test_the_additionality_examples_print_what_their_page_says():
    commands = documented_commands(ROOT / "docs/additionality.md", "tripseal additionality")
    printed = "".join(run_tripseal(*command).stdout for command in commands)
    for finding in ("not dominant", "below 10%: not common practice", "4.77%", "13.15%", "9.12", "Supports"):
        assert finding in printed


def load_by_recipe(name, methodology, table_name):
    """The rows that docs/tables.md's commands make of a public data set, and that data set's own."""
    Path(name).symlink_to(shared(f"data/tables/{name}"))
    run_tripseal("init", "fleet", "--methodology", methodology)
    for command in documented_commands(ROOT / "docs/tables.md", name):
        run_tripseal(*command)
    with Collector(Path("fleet")) as collector, collector.database.reading() as connection:
        ledger = Ledger(connection)
        [project] = ledger.projects
        [table] = (each for each in methodologies()[methodology].tables if each.name == table_name)
        return ledger.rows(project, table), list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.usefixtures("checkout")
def test_fuel_economy_ratings_load_by_the_documented_recipe():
    rows, published = load_by_recipe("fueleconomy-gov.csv", "vm0028", "vehicles")
    assert len(rows) == sum(not row["atvType"].startswith("Plug-in") for row in published)
    vehicles = {row.vehicle: row for row in rows}
    gas, electric = vehicles["12886"], vehicles["43879"]
    assert (gas.kind, gas.fuel, gas.city_l_per_100km) == ("FFV", "cng", pytest.approx(235.2146 / 15))
    assert (electric.kind, electric.city_l_per_100km) == ("PEV", None)
    assert electric.city_kwh_per_100km == pytest.approx(3370.5 / 145 / 1.609344)


@pytest.mark.usefixtures("checkout")
def test_a_plug_in_hybrid_with_no_electric_range_is_refused():
    run_tripseal("init", "fleet", "--methodology", "vm0028")
    ratings = "city_l_per_100km,highway_l_per_100km,city_kwh_per_100km,highway_kwh_per_100km"
    Path("vehicles.csv").write_text(
        f"vehicle,vin,kind,fuel,electric_range_km,{ratings}\ncar,,PHEV,gasoline,0,6,5,20,20\n"
    )
    assert "cannot be 0" in run_tripseal("-C", "fleet", "import", "vehicles.csv", exit_code=1).stderr


@pytest.mark.usefixtures("checkout")
def test_charging_sessions_load_by_the_documented_recipe():
    rows, published = load_by_recipe("epfl-dc-fast.csv", "tver-bev", "charges")
    assert len(rows) == len(published)
    watt_hours = sum(float(row["Energy (Wh)"]) for row in published)
    assert sum(row.energy_kwh for row in rows) == pytest.approx(watt_hours / 1000)
