import sqlite3

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tripseal_calc.methodologies import methodologies
from tripseal_collector.home import Collector
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.storage.schema import metadata

from .running import run_tripseal

CONFIG = """
[project.commute]
methodology = "vm0028"
timezone = "America/New_York"
crediting_start = 2026-01-01
crediting_end = 2030-12-31

[project.commute.parameters]
gasoline_kg_co2_per_l = { value = 2.3, source = "Café survey" }
"""


def init(tmp_path, text, encoding="utf-8", exit_code=0):
    (tmp_path / "given.toml").write_bytes(text.encode(encoding))
    return run_tripseal("init", tmp_path / "home", "--config", tmp_path / "given.toml", exit_code=exit_code)


@pytest.mark.parametrize("methodology", sorted(methodologies()))
def test_what_init_writes_can_be_used_as_it_is(tmp_path, methodology):
    run_tripseal("init", tmp_path, "--methodology", methodology)
    templates = sorted((tmp_path / "tables" / methodology).iterdir())
    assert {path.stem for path in templates} == {table.name for table in methodologies()[methodology].tables}
    assert run_tripseal("-C", tmp_path, "import", *templates).stdout.count("no rows") == len(templates)
    assert {(tmp_path / name).stat().st_mode & 0o777 for name in ("collector.key", "collector.db")} == {0o600}


def test_the_migrations_make_the_schema(collector):
    with collector.home.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_newer_database_is_left_alone(tmp_path):
    run_tripseal("init", tmp_path)
    with sqlite3.connect(tmp_path / "collector.db") as database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "A newer Tripseal wrote" in run_tripseal("-C", tmp_path, "status", exit_code=1).stderr


def test_init_never_overwrites_a_collector(tmp_path):
    run_tripseal("init", tmp_path)
    key = (tmp_path / "collector.key").read_bytes()
    assert "already holds a collector" in run_tripseal("init", tmp_path, exit_code=1).stderr
    assert (tmp_path / "collector.key").read_bytes() == key


def test_a_folder_that_is_no_collector_s_says_what_to_do(tmp_path):
    assert "tripseal init DIR" in run_tripseal("-C", tmp_path, "status", exit_code=1).stderr
    assert list(tmp_path.iterdir()) == []


def test_a_port_in_use_says_what_to_do(collector):
    assert "Choose another --port" in collector.run("serve", "--port", collector.port, exit_code=1).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_configuration_saved_by_notepad_reads_like_a_clean_one(tmp_path, encoding):
    init(tmp_path, CONFIG.replace("\n", "\r\n"), encoding)
    with Collector(tmp_path / "home") as collector:
        assert collector.config.projects["commute"].sources == {"gasoline_kg_co2_per_l": "Café survey"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("timezone", "time_zone", "Did you mean timezone?"),
        ("gasoline_kg_co2", "gasoline_kg_c02", "Did you mean gasoline_kg_co2_per_l?"),
        ("source =", "sorce =", "Did you mean source?"),
        ("[project.commute]", "[projects.commute]", "Did you mean project?"),
        ("vm0028", "vm028", "Did you mean vm0028?"),
        ("New_York", "New York", "Did you mean America/New_York?"),
        ("2.3", "-2.3", "-2.3 must be"),
        ("2.3", "nan", "a finite number"),
        ("2.3", '"2,3"', "gasoline_kg_co2_per_l: Expected `float"),
        ("2030", "2020", "crediting_end is before crediting_start"),
        ("project.commute", 'project."../up"', "letters, digits"),
        ("= 2026-01-01", "2026", "line 5"),
    ],
)
def test_a_faulty_configuration_is_named_and_makes_nothing(tmp_path, old, new, message):
    assert message in init(tmp_path, CONFIG.replace(old, new), exit_code=1).stderr
    assert not (tmp_path / "home").exists()


def test_an_edited_factor_is_logged_and_the_old_one_stays(tmp_path):
    init(tmp_path, CONFIG)
    for text in (CONFIG + "# a comment changes nothing\n", CONFIG.replace("2.3", "2.4")):
        (tmp_path / "home" / "tripseal.toml").write_text(text)
        run_tripseal("-C", tmp_path / "home", "status")
    with Collector(tmp_path / "home") as collector, collector.database.reading() as connection:
        assert Ledger(connection).size == 2
        projects = [Ledger(connection, size).projects["commute"] for size in (1, 2)]
    assert [project.parameters.gasoline_kg_co2_per_l for project in projects] == [2.3, 2.4]
