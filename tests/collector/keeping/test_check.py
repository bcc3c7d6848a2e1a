import gzip
import json

import pytest

from tests.collector.carpool import TABLES
from tests.collector.devices import Device
from tests.collector.running import run_tripseal
from tripseal_collector.keeping import check as checking
from tripseal_collector.storage.schema import DERIVED
from tripseal_protocol import messages
from tripseal_protocol.batch import pack
from tripseal_protocol.codec import digest
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.merkle import leaf_hash

from .steps import report_csv, sql


@pytest.fixture
def car(collector):
    """Its enrolment is entry 0, and its reports are 1 to 3."""
    car = Device.enrolled(collector)
    car.send(car.seal(), car.seal(), car.seal())
    collector.status()
    return car


def dump(collector):
    names = ["entries", "head", *(table.name for table in DERIVED)]
    return {name: sql(collector.folder, f"SELECT * FROM {name} ORDER BY 1") for name in names}


def refusal_to_rebuild(collector):
    before = dump(collector)
    message = collector.run("check", "--rebuild", exit_code=1).stderr
    assert dump(collector) == before
    return message


def test_an_empty_collector_is_sound(collector):
    assert "0 entries" in collector.run("check", "--rebuild").stdout


def test_summaries_that_trail_the_log_are_no_fault(collector, car):
    collector.stop()
    sql(collector.folder, "DELETE FROM summaries WHERE position = 3")
    sql(collector.folder, "UPDATE totals SET distance_km = 2")
    assert "matches" in collector.run("check").stdout


def test_every_derived_table_is_compared_and_made_again(collector, fleet):
    collector.run("import", TABLES / "tracks.csv")
    collector.status()
    assert "matches" in collector.run("check").stdout
    sound, figures = dump(collector), report_csv(collector)
    damage = {
        "UPDATE nodes SET hash = x'00' WHERE position = 1": "position 1 differs in hash",
        "UPDATE keys SET member = 'thief'": "differs in member",
        "UPDATE recordings SET dongles = '[' WHERE seq = 1": "cannot be read",
        "UPDATE summaries SET distance_km = distance_km + 1": "differs in distance_km",
        "DELETE FROM totals WHERE device = 'phone-a'": "device phone-a is missing",
        "INSERT INTO imports VALUES (999, 'commute', 'members', '')": "position 999 is not in the log",
        "INSERT INTO row_digests VALUES ('text', x'00')": "key text is not in the log",
    }
    for statement in damage:
        sql(collector.folder, statement)
    named = collector.run("check", exit_code=1).stdout
    assert [each for each in (*damage.values(), *(f"{t.name}:" for t in DERIVED)) if each not in named] == []
    collector.run("check", "--rebuild")
    assert (dump(collector), report_csv(collector)) == (sound, figures)


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("DELETE FROM entries WHERE position = 2", "entry 2 has been removed"),
        ("DELETE FROM entries WHERE position >= 2", "entries 2 to 3 have been removed"),
        ("DELETE FROM entries", "entries 0 to 3 have been removed"),
        ("DELETE FROM head", "checkpoint has been removed"),
        ("INSERT INTO entries SELECT 4, kind, leaf, content FROM entries LIMIT 1", "entry 4 was not added"),
        ("UPDATE entries SET kind = 'config' WHERE position = 2", "entry 2 has been edited"),
        ("UPDATE entries SET leaf = leaf || ' ' WHERE position = 2", "entry 2 has been edited"),
        ("UPDATE entries SET content = 'text' WHERE position = 2", "entry 2 (a report) is unsound"),
        (
            "UPDATE entries SET content = (SELECT content FROM entries WHERE position = 1) "
            "WHERE position = 2",
            "entry 2 (report 1 of car-1) is unsound",
        ),
    ],
)
def test_a_tampered_log_is_named_and_never_rebuilt_from(collector, car, statement, named):
    sql(collector.folder, statement)
    assert named in refusal_to_rebuild(collector)


def test_an_edit_with_leaf_and_tree_made_to_match_still_shows(collector, car):
    [(leaf, packed)] = sql(collector.folder, "SELECT leaf, content FROM entries WHERE position = 0")
    content = gzip.decompress(packed).replace(b'"member":null', b'"member":"thief"')
    leaf = json.dumps(json.loads(leaf) | {"digest": digest(content)}).encode()
    edit = "UPDATE entries SET leaf = ?, content = ? WHERE position = 0"
    sql(collector.folder, edit, leaf, gzip.compress(content))
    sql(collector.folder, "UPDATE nodes SET hash = ? WHERE position = 0", leaf_hash(leaf))
    assert "do not lead to the signed checkpoint" in refusal_to_rebuild(collector)


def test_a_shortened_log_is_not_signed_over_by_the_next_report(collector, car):
    for table in ("entries", "recordings"):
        sql(collector.folder, f"DELETE FROM {table} WHERE position = 3")
    sql(collector.folder, "DELETE FROM nodes WHERE position IN (3, 5, 6)")
    assert car.post(messages.REPORTS_PATH, pack(car.seal())).status_code == 503
    assert "entry 3 has been removed" in refusal_to_rebuild(collector)


def test_a_lost_tree_holds_up_ingest_until_it_is_rebuilt(collector, car):
    sql(collector.folder, "DELETE FROM nodes")
    assert car.post(messages.REPORTS_PATH, pack(report := car.seal())).status_code == 503
    collector.run("check", "--rebuild")
    assert car.send(report)[0].receipt


def test_a_report_that_arrives_during_a_rebuild_is_kept(collector, car, monkeypatch):
    compare = checking.differences
    with monkeypatch.context() as patch:
        patch.setattr(checking, "differences", lambda *both: car.send(car.seal()) and compare(*both))
        collector.run("check", "--rebuild")
    assert collector.status()["car-1"]["reports"] == 4
    assert "5 entries" in collector.run("check").stdout


def test_a_rebuild_that_fails_half_way_changes_nothing(collector, car):
    sql(collector.folder, "DELETE FROM keys")
    sql(collector.folder, "CREATE TRIGGER stop BEFORE INSERT ON totals BEGIN SELECT no_such_function(); END")
    assert "Cannot use the database" in refusal_to_rebuild(collector)


def test_another_logs_key_is_refused_at_opening(tmp_path):
    run_tripseal("init", tmp_path)
    (tmp_path / "collector.key").write_bytes(SigningKey.generate().to_pem())
    assert "is not the key of this log" in run_tripseal("-C", tmp_path, "status", exit_code=1).stderr
