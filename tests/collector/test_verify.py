import contextlib
import gzip
import json
import shutil
import subprocess
import zipfile
from types import SimpleNamespace

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.needs import ROOT, program
from tripseal_collector.audit.verify import verify_bundle
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.codec import digest
from tripseal_protocol.envelope import decode_envelope, encode_envelope
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import Sighting
from tripseal_protocol.report import decode_report
from tripseal_protocol.ride_token import RideClaim, issue_ride_token

from .bundles import Forgery, files_of, write_zip
from .carpool import start_carpool
from .devices import Device, northward
from .examples import Examples, section
from .running import RunningCollector, run_tripseal


@pytest.fixture(scope="module")
def made(tmp_path_factory, backend):
    """A carpool's bundle, from a collector that also holds a tram project and a trip of long ago."""
    path = tmp_path_factory.mktemp("made")
    run_tripseal("init", path / "home")
    collector = RunningCollector(path / "home")
    for device, reports in start_carpool(collector).items():
        receipt = device.send(*reports)[-1].receipt
        device.send(device.seal(northward(1_600_000_000_000)))
    with (collector.folder / "tripseal.toml").open("a") as config:
        config.write(section("tram", "jiaxing-tram"))
    collector.run("import", "--project", "tram", *(ROOT / "examples/jiaxing-tram/tables").iterdir())
    stranger = Device.enrolled(collector, "secret-phone", member="rider-1")
    stranger.send(stranger.seal())
    (path / "receipt.txt").write_text(receipt)
    (path / "earlier.txt").write_text(collector.run("checkpoint").stdout)
    said = collector.run("bundle", "commute", "--year", 2026, "-o", path / "bundle.zip").stderr
    collector.stop()
    key = collector.run("key").stdout.strip()
    return SimpleNamespace(path=path, folder=collector.folder, bundle=path / "bundle.zip", key=key, said=said)


@pytest.fixture
def forgery(made):
    return Forgery(made.bundle, made.folder)


@pytest.fixture
def complaint(tmp_path, made):
    def of(forgery, *flags):
        path = forgery.write(tmp_path / "forged.zip") if isinstance(forgery, Forgery) else forgery
        return run_tripseal("verify", path, "--key", made.key, *flags, exit_code=1).stderr

    return of


def test_a_bundle_verifies_alone_and_gives_the_collector_s_figures(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(made.bundle, "copy.zip")
    found = json.loads(run_tripseal("verify", "copy.zip", "--json").stdout)
    report = run_tripseal("-C", made.folder, "report", "commute", "--year", 2026, "--format", "json")
    assert found.items() >= json.loads(report.stdout).items()
    assert found["reductions_tco2"] > 0
    assert [path.name for path in tmp_path.iterdir()] == ["copy.zip"]


def test_it_prints_the_key_and_says_when_that_was_not_pinned(made):
    loose = run_tripseal("verify", made.bundle).stdout
    assert made.key in loose
    assert "not pinned" in loose
    assert "not pinned" not in run_tripseal("verify", made.bundle, "--key", made.key).stdout


def test_another_collector_s_key_is_refused(made):
    other = LogKey.of(SigningKey.generate())
    assert "not by the key given" in run_tripseal("verify", made.bundle, "--key", other, exit_code=1).stderr


def test_it_holds_nothing_of_other_projects_or_years_and_warns_of_its_own(made, forgery):
    everything = b"".join([*forgery.files.values(), *forgery.contents.values()])
    assert b"phone-a" in everything
    assert b"secret-phone" not in everything
    assert b"rider-1" not in everything
    assert len(forgery.positions("report")) == sum(b'"report"' in leaf for leaf in forgery.leaves) - 3
    assert "people's movements" in made.said


def test_any_changed_or_missing_file_is_named(made, tmp_path, complaint):
    files = files_of(made.bundle)
    for name, data in files.items():
        changed = files | {name: data[:20] + bytes([data[20 % len(data)] ^ 1]) + data[21:]}
        assert name in complaint(write_zip(tmp_path / "changed.zip", changed))
        without = {other: data for other, data in files.items() if other != name}
        assert f"{name} is missing" in complaint(write_zip(tmp_path / "missing.zip", without))


def test_an_added_file_is_named_and_never_written(made, tmp_path, complaint):
    files = files_of(made.bundle) | {"../escaped.txt": b"x"}
    assert "../escaped.txt is not in the manifest" in complaint(write_zip(tmp_path / "added.zip", files))
    assert not list(tmp_path.parent.rglob("escaped.txt"))


def test_signing_again_is_no_fault_in_itself(made, forgery, tmp_path):
    assert (
        "verifies" in run_tripseal("verify", forgery.write(tmp_path / "same.zip"), "--key", made.key).stdout
    )


def test_a_dropped_trip_is_named(forgery, complaint):
    del forgery.contents[position := forgery.positions("report")[1]]
    assert f"Log entry {position} (report of phone-a) bears on this year" in complaint(forgery)


def test_a_device_dropped_with_all_its_trips_is_named(forgery, complaint):
    position = forgery.positions("enrolment")[1]
    keyid = decode_envelope(forgery.contents[forgery.positions("report")[-1]]).keyid.encode()
    forgery.contents = {
        at: data for at, data in forgery.contents.items() if at != position and keyid not in data
    }
    assert f"Log entry {position} (enrolment)" in complaint(forgery)


@pytest.mark.parametrize("kind", ["table", "config"])
def test_a_dropped_table_or_configuration_is_named(forgery, complaint, kind):
    del forgery.contents[position := forgery.positions(kind)[-1]]
    assert f"Log entry {position} ({kind})" in complaint(forgery)


def test_a_trip_dropped_with_its_leaf_breaks_the_checkpoint(forgery, complaint):
    del forgery.leaves[-1]
    assert "log/leaves.jsonl is not the log" in complaint(forgery)


def test_an_edited_factor_is_named(forgery, complaint):
    position = forgery.positions("config")[-1]
    forgery.contents[position] = forgery.contents[position].replace(b'"value":2.3', b'"value":3.3')
    assert f"Log entry {position} (config) is unsound: its content is not the one" in complaint(forgery)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("configuration.json", b"2.3", b"3.3"),
        ("tables/vehicles.csv", b"14.0", b"19.0"),
        ("keys.csv", b"rider", b"x"),
    ],
)
def test_an_edited_file_for_reading_is_named(forgery, complaint, name, old, new):
    forgery.edit(name, old, new)
    assert f"{name} is missing, or is not what the log holds" in complaint(forgery)


def test_an_inflated_result_is_named(forgery, complaint):
    results = json.loads(forgery.files["results/figures.json"])
    results["totals"]["reductions_tco2"] *= 1.000001
    forgery.files["results/figures.json"] = json.dumps(results).encode()
    assert "results/figures.json gives reductions_tco2 as" in complaint(forgery)


def test_a_hidden_exclusion_is_named(forgery, complaint):
    forgery.edit("results/items.csv", b"mil_on", b"")
    assert "reasons as ''; the evidence gives 'mil_on'" in complaint(forgery)


def test_an_edited_reading_fails_its_device_s_signature_even_in_a_rewritten_log(forgery, complaint):
    position = forgery.positions("report")[0]
    envelope = decode_envelope(forgery.contents[position])
    payload = envelope.payload.replace(b"[390,", b"[190,")
    forgery.contents[position] = encode_envelope(msgspec.structs.replace(envelope, payload=payload))
    forgery.relog(position, digest=digest(payload))
    assert f"Log entry {position} (a report of phone-a) is unsound: the signature" in complaint(forgery)


def test_a_trip_logged_twice_is_a_fork(forgery, complaint):
    first, second = forgery.positions("report")[:2]
    forgery.contents[second] = forgery.contents[first]
    forgery.relog(second, **json.loads(forgery.leaves[first]))
    assert "another report 1 from this key" in complaint(forgery)


def test_a_trip_filed_under_another_day_is_named(forgery, complaint):
    forgery.relog(forgery.positions("report")[0], days=[1, 1])
    assert "files it under other names or days" in complaint(forgery)


@pytest.mark.parametrize("witness", ["earlier.txt", "receipt.txt"])
def test_a_rewritten_log_passes_alone_and_fails_against_what_someone_kept(
    made, forgery, complaint, tmp_path, witness
):
    assert (
        "match your checkpoint"
        in run_tripseal("verify", made.bundle, "--receipt", made.path / witness).stdout
    )
    forgery.relog(0, time_ms=5)
    assert "rewrote would pass" in run_tripseal("verify", forgery.write(tmp_path / "alone.zip")).stdout
    message = complaint(forgery, "--checkpoint", made.path / witness)
    assert "The log has been rewritten" in message
    assert witness in message


def test_a_log_cut_back_fails_against_a_later_checkpoint(made, forgery, complaint):
    del forgery.leaves[-1]
    forgery.manifest["as_of"] -= 1
    forgery.relog(0)
    assert "has been cut back" in complaint(forgery, "--checkpoint", made.path / "earlier.txt")


def test_a_checkpoint_that_went_through_mail_and_notepad_still_serves(made, tmp_path):
    text = (made.path / "earlier.txt").read_text()
    (tmp_path / "kept.txt").write_bytes(text.replace("\n", " \r\n").encode("utf-16"))
    assert "match your" in run_tripseal("verify", made.bundle, "--checkpoint", tmp_path / "kept.txt").stdout


def test_a_zip_bomb_is_refused_from_its_index(tmp_path, complaint):
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w") as archive:
        archive.writestr("log/leaves.jsonl", b"x")
        archive.filelist[0].file_size = 2**31 - 1
    assert "inflates to over 200 times" in complaint(tmp_path / "bomb.zip")


def test_a_bomb_inside_the_evidence_is_refused(forgery, complaint):
    forgery.contents[forgery.positions("report")[0]] = bytes(5 * 2**20)
    assert "inflates to more than" in complaint(forgery)


def test_a_file_that_is_no_zip_is_refused(tmp_path, complaint):
    (tmp_path / "mail.zip").write_bytes(gzip.compress(b"hello"))
    assert "not a whole zip file" in complaint(tmp_path / "mail.zip")


@settings(max_examples=60)
@given(at=st.floats(0, 1), junk=st.binary(min_size=1, max_size=8))
def test_any_damage_gives_the_same_figures_or_our_own_error(made, at, junk):
    data = made.bundle.read_bytes()
    start = int(at * len(data))
    (made.path / "damaged.zip").write_bytes(data[:start] + junk + data[start + len(junk) :])
    stated = json.loads(files_of(made.bundle)["results/figures.json"])["totals"]
    with contextlib.suppress(TripsealError):
        assert msgspec.to_builtins(verify_bundle(made.path / "damaged.zip").report.figures) == stated


def test_a_gap_in_a_device_s_sequence_is_shown(collector, tmp_path):
    for device, reports in start_carpool(collector).items():
        device.send(*(report for n, report in enumerate(reports) if (device.name, n) != ("phone-b", 1)))
    collector.run("bundle", "commute", "--year", 2026, "-o", tmp_path / "b.zip")
    assert "missing from devices' sequences: phone-b 2." in run_tripseal("verify", tmp_path / "b.zip").stdout


def test_two_bundles_are_checked_against_each_other(tmp_path):
    home = Examples(tmp_path, first="jiaxing-tram", second="jiaxing-tram")
    first, second, greedy = (tmp_path / f"{name}.zip" for name in ("first", "second", "greedy"))
    home.run("bundle", "first", "--year", 2026, "-o", first)
    home.run("bundle", "second", "--year", 2026, "-o", second)
    assert "add the bundles of first" in run_tripseal("verify", second).stdout
    assert "no bundle given here credits" in run_tripseal("verify", second).stdout
    together = run_tripseal("verify", first, second).stdout
    assert "add the bundles" not in together
    assert "no bundle given here credits" not in together
    home.configure("second", "first")
    home.run("bundle", "second", "--year", 2026, "-o", greedy)
    assert "credits the same stretch of time" in run_tripseal("verify", first, greedy, exit_code=1).stderr


def test_two_bundles_of_one_collector_must_be_of_one_log(made, forgery, complaint):
    forgery.relog(0, time_ms=5)
    assert "keeps two logs" in complaint(forgery, made.bundle)


def test_an_entry_that_does_not_bear_on_the_year_is_named(forgery, complaint):
    forgery.contents[position := len(forgery.leaves)] = content = b'{"device":"stranger"}'
    forgery.leaves.append(b'{"kind":"revocation","time_ms":1}')
    forgery.relog(position, digest=digest(content), tags=[digest(b"device\nstranger")[:32]])
    assert f"Log entry {position} does not bear on this year" in complaint(forgery)


def test_the_guide_cannot_be_made_to_mislead(forgery, complaint):
    forgery.edit("README.txt", b"by another way than", b"from")
    assert "README.txt is missing, or is not" in complaint(forgery)


@pytest.mark.parametrize("added", [b'"approved": true,', b'"reductions_tco2": 900,'])
def test_the_results_can_say_nothing_that_is_not_checked(forgery, complaint, added):
    forgery.edit("results/figures.json", b'"totals": {', b'"totals": {' + added)
    assert "figures.json does not have exactly the fields" in complaint(forgery)


def test_a_term_left_out_of_the_results_is_named(forgery, complaint):
    results = json.loads(forgery.files["results/figures.json"])
    symbol, _ = results["terms"].popitem()
    forgery.files["results/figures.json"] = json.dumps(results).encode()
    assert f"lacks {symbol}" in complaint(forgery)


def test_a_stretch_cannot_be_left_to_a_project_that_is_not_earlier(forgery, complaint):
    claim = {"subject": "member:RIDER", "start_ms": 0, "end_ms": 1, "project": "tram"}
    forgery.files["claimed-elsewhere.json"] = json.dumps([claim]).encode()
    assert "claimed-elsewhere.json lists a stretch" in complaint(forgery)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda chunk: chunk.update(key=[]), "could count twice"),
        (lambda chunk: chunk.update(key=["vehicle"] * 101), "over 100 columns"),
        (lambda chunk: chunk["rows"][0].update(city_l_per_100km=-9), "city_l_per_100km as -9"),
        (lambda chunk: chunk["rows"][0].update(audited="yes"), "a column 'audited'"),
        (lambda chunk: chunk["rows"][0].update(fuel={}), "does not fit"),
    ],
)
def test_rows_that_import_would_have_refused_are_refused(forgery, complaint, change, fault):
    (position,) = (at for at in forgery.positions("table") if b'"table":"vehicles"' in forgery.contents[at])
    forgery.rewrite(position, change)
    assert fault in complaint(forgery)


@pytest.mark.parametrize(
    "settings",
    [
        {"parameters": {"gasoline_kg_co2_per_l": 10**400}},
        {"parameters": {"gasoline_kg_co2_per_l": json.loads("[" * 300 + "]" * 300)}},
        {"crediting_start": "0001-01-01", "crediting_end": "9999-12-31"},
        {"timezone": "../\0"},
    ],
)
def test_absurd_settings_fail_without_a_traceback(forgery, complaint, settings):
    forgery.rewrite(
        forgery.positions("config")[-1], lambda config: config["projects"]["commute"].update(settings)
    )
    assert "does not verify" in complaint(forgery)


@pytest.mark.parametrize("name", ["results/figures.json", "claimed-elsewhere.json"])
def test_deep_json_is_refused(forgery, complaint, name):
    forgery.files[name] = b'{"x":' + b"[" * 100_000
    assert name in complaint(forgery)


def test_a_flood_of_leaves_is_refused(forgery, complaint):
    forgery.leaves += forgery.leaves[-1:] * 50_000
    assert "more leaves than a real log" in complaint(forgery)


def test_a_signed_file_cannot_have_a_name_that_leaves_the_folder(forgery, complaint):
    forgery.files["tables/../../x.csv"] = b""
    assert "manifest.json is unsound" in complaint(forgery)


@pytest.mark.parametrize(("within", "what"), [("unpacked", "."), (".", "unpacked")])
def test_a_bundle_unpacked_and_zipped_again_verifies(made, tmp_path, within, what):
    subprocess.run([program("unzip"), "-q", made.bundle, "-d", tmp_path / "unpacked"], check=True)
    (tmp_path / "unpacked/.DS_Store").write_bytes(b"\0")
    subprocess.run([program("zip"), "-qr", tmp_path / "again.zip", what], cwd=tmp_path / within, check=True)
    assert "verifies" in run_tripseal("verify", tmp_path / "again.zip", "--key", made.key).stdout


def test_of_a_device_handed_on_it_holds_only_the_member_s_trips_and_what_ended_their_key(collector, tmp_path):
    start_carpool(collector)
    for member in ("owner-before", "rider", "owner-after"):
        device = Device.enrolled(collector, "handed-on", member=member)
        device.send(device.seal(northward(1_775_500_000_000), software=f"used by {member}"))
    collector.run("bundle", "commute", "--year", 2026, "-o", tmp_path / "b.zip")
    run_tripseal("verify", tmp_path / "b.zip")
    forgery = Forgery(tmp_path / "b.zip", collector.folder)
    held = (decode_envelope(forgery.contents[at]).payload for at in forgery.positions("report"))
    assert [decode_report(payload).software for payload in held] == ["used by rider"]
    everything = b"".join([*forgery.files.values(), *forgery.contents.values()])
    assert b"owner-after" in everything  # that enrolment ended the member's key
    assert b"owner-before" not in everything


@pytest.mark.parametrize("revoked", [False, True])
@pytest.mark.parametrize("outside", [False, True])
def test_a_ride_token_verifies_with_its_issuer_s_enrolment_and_not_without(
    collector, tmp_path, outside, revoked
):
    (driver, driven), (rider, ridden) = start_carpool(collector).items()
    outsider = Device.enrolled(collector, "outside-pi")
    issuer = outsider if outside else driver
    driver.send(*driven)
    rider.seq, rider.prev = 0, None
    for report in ridden:
        recording = decode_report(report.payload).recording
        span_ms = recording.start_ms, recording.end_ms
        token = issue_ride_token(issuer.key, RideClaim("dongle-1", issuer.name, *span_ms))
        sightings = (Sighting("dongle-1", "token", *span_ms, token),)
        rider.send(rider.seal(msgspec.structs.replace(recording, sightings=sightings)))
    outsider.send(outsider.seal(northward(span_ms[0])))
    if revoked:
        collector.revoke(issuer.name)
    collector.run("bundle", "commute", "--year", 2026, "-o", tmp_path / "b.zip")
    earned_tco2 = json.loads(run_tripseal("verify", tmp_path / "b.zip", "--json").stdout)["reductions_tco2"]
    assert (earned_tco2 > 0) != outside  # a token counts only beside its issuer's track
    forgery = Forgery(tmp_path / "b.zip", collector.folder)
    assert len(forgery.positions("report")) == len(driven) + len(ridden)
    assert (b"outside-pi" in forgery.files["keys.csv"]) == outside
    standing = [
        at for at, content in forgery.contents.items() if f'{{"device":"{issuer.name}"'.encode() in content
    ]
    assert len(standing) == 1 + revoked
    for position in standing:
        forgery = Forgery(tmp_path / "b.zip", collector.folder)
        del forgery.contents[position]
        said = run_tripseal("verify", forgery.write(tmp_path / "forged.zip"), exit_code=1).stderr
        assert f"Log entry {position} (" in said or "not enrolled" in said


def test_a_bundle_of_imported_tracks_verifies_with_a_caution(tmp_path):
    Examples(tmp_path, commute="vm0028").run("bundle", "commute", "--year", 2026, "-o", tmp_path / "b.zip")
    assert "rest on imported tracks" in run_tripseal("verify", tmp_path / "b.zip").stdout
