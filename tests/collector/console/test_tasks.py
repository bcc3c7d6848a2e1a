import html
import io
import re
import shlex
import stat
import tempfile

import httpx
import pytest
import segno

from tests.agent.homes import run_agent
from tests.agent.recorder.process import wait_until
from tests.collector.devices import Device
from tripseal_collector.console import upload_shelf
from tripseal_collector.log.tree import log_size

from .visitors import PHONE, hidden, logged_in_client, logged_in_page, overflows

PROJECT = """
[project.pool]
methodology = "vm0028"
timezone = "Europe/Paris"
crediting_start = 2026-01-01
crediting_end = 2030-12-31
"""
GOOD = b"month,energy_kwh\n2026-01,1.5\n2026-02,2\n"
BAD = b"month,energy_kwh\n2026-01,1.5\n2026-02,<script>alert(1)</script>\n"
AMBIGUOUS = b"device,member,valid_from\n=1+1,ada,01/02/2026 08:00\n"


@pytest.fixture
def scratch(collector, tmp_path, monkeypatch):
    """Where uploads wait, for a collector with one project."""
    (collector.folder / "tripseal.toml").write_text(PROJECT)
    collector.home.log_config()
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


@pytest.fixture
def client(collector):
    with logged_in_client(collector) as client:
        yield client


def post(client, task, files=None, **fields):
    return client.post(
        f"/tasks/{task}", data={"csrf": client.csrf, **fields}, files=files, follow_redirects=True
    )


def upload(client, name, content, **fields):
    return post(client, "upload", [("files", (name, content))], **fields)


def logged(collector):
    with collector.home.database.reading() as connection:
        return log_size(connection)


def command_in(reply):
    return html.unescape(re.search('<pre id="command">(.*?)</pre>', reply.text)[1])


def test_the_command_shown_enrols_a_real_agent_and_is_what_the_code_holds(collector, client, tmp_path):
    reply = post(client, "invite", device="<script>", member="=1+1", address=collector.url + "/")
    program, *arguments = shlex.split(command_in(reply))
    assert program == "tripseal-agent"
    run_agent(tmp_path / "agent", *arguments)
    row = collector.status()["<script>"]
    assert (row["state"], row["member"]) == ("enrolled", "=1+1")
    code = segno.make_qr(command_in(reply), error="m").svg_inline()
    assert re.search(' d="(.*?)"', code)[1] in reply.text


def test_plain_http_elsewhere_is_allowed_for_and_the_address_stays_one_word(client):
    reply = post(client, "invite", device="van", address="http://depot.example/$(id);x")
    assert command_in(reply).startswith("tripseal-agent enroll 'http://depot.example/$(id);x' ")
    assert command_in(reply).endswith(" --allow-http")


def test_a_bad_invitation_keeps_what_was_typed_and_invites_nobody(collector, client):
    for device, address in [("van", "depot"), ("van", "http://a:b"), (" ", collector.url)]:
        reply = post(client, "invite", device=device, member="ada", address=address)
        assert reply.status_code == 422
        assert 'value="ada"' in reply.text
    assert collector.status() == {}


def test_a_phone_is_invited_revoked_and_reinstated(client):
    address = command_in(post(client, "invite", device="phone", address=str(client.base_url), traccar="on"))

    def report():
        return client.get(address, params={"id": "any", "lat": 1, "lon": 2, "timestamp": 1_767_600_000})

    shown = client.get("/device?name=phone").text
    assert "Traccar Client sends only positions" in shown
    assert "Invitation ends" not in shown
    assert "is revoked" in post(client, "revoke", name="phone").text
    assert report().status_code in (401, 403)
    post(client, "reinstate", name="phone")
    assert report().status_code == 200


def test_an_invitation_is_withdrawn(collector, client):
    token = collector.invite("van")
    assert "Invitation withdrawn" in post(client, "revoke", name="van").text
    assert Device(collector).enrol(token).status_code == 401


def test_revoking_a_misspelt_name_suggests_the_right_one(collector, client):
    Device.enrolled(collector, "van-12")
    reply = client.get("/tasks/revoke?name=van12")
    assert reply.status_code == 404
    assert "van-12" in reply.text


def test_a_revocation_sent_twice_is_logged_once(collector, client):
    Device.enrolled(collector)
    before = logged(collector)
    for _ in range(2):
        post(client, "revoke", name="car-1")
    assert logged(collector) == before + 1


def test_invite_revoke_and_undo_in_a_phone_s_browser(collector, browser):
    name = "<script>alert(1)</script>"
    with logged_in_page(browser, collector, viewport=PHONE) as page:
        page.get_by_role("link", name="Tasks").click()
        page.get_by_label("Device name").fill(name)
        page.keyboard.press("Enter")
        device = Device(collector, name)
        device.enrol(page.locator("#command").inner_text().split()[-1]).raise_for_status()
        assert page.get_by_role("img", name="QR code").is_visible()
        assert not overflows(page)
        page.goto("/tasks")
        page.get_by_label("Device to revoke").fill(name)
        page.keyboard.press("Enter")
        page.get_by_role("heading", name=f"Revoke {name}?").wait_for()
        assert device.heartbeat().status_code == 200
        page.get_by_role("button", name="Revoke").press("Enter")
        page.get_by_role("heading", name="is revoked").wait_for()
        assert device.heartbeat().status_code == 403
        with page.expect_navigation():
            page.get_by_role("button", name="Undo").press("Enter")
        assert device.heartbeat().status_code == 200


def test_a_bad_table_then_an_ambiguous_one_in_a_browser(collector, browser, scratch):
    before = logged(collector)
    with logged_in_page(browser, collector) as page:

        def preview(name, content):
            page.get_by_label("Files").set_input_files(
                {"name": name, "mimeType": "text/csv", "buffer": content}
            )
            page.get_by_role("button", name="Preview").press("Enter")
            page.get_by_role("heading", name=f"Preview of {name}").wait_for()

        page.goto("/tasks")
        preview("server_energy.csv", BAD)
        *where, message = page.get_by_role("region", name="Errors").locator("td").all_inner_texts()
        assert where == ["server_energy.csv", "3", "energy_kwh"]
        assert "<script>" in message
        assert page.get_by_role("button", name="Import").count() == 0
        page.get_by_role("button", name="Discard").click()
        preview("devices.csv", AMBIGUOUS)
        page.get_by_label("--dates").select_option("dmy")
        page.get_by_role("button", name="Preview again").click()
        page.get_by_role("cell", name="2026-02-01 08:00:00+01:00").wait_for()
        assert page.get_by_role("cell", name="=1+1").is_visible()
        assert logged(collector) == before
        page.get_by_role("button", name="Import as shown").press("Enter")
        page.get_by_role("heading", name="Imported devices.csv").wait_for()
    assert logged(collector) == before + 1
    assert list(scratch.iterdir()) == []


def test_an_upload_is_the_same_import_as_the_command_s(collector, client, scratch, tmp_path):
    ticket = hidden(upload(client, "server_energy.csv", GOOD), "upload")
    assert [post(client, "import", upload=ticket).status_code for _ in range(2)] == [200, 410]
    (tmp_path / "server_energy.csv").write_bytes(GOOD)
    assert "imported before" in collector.run("import", tmp_path / "server_energy.csv").stdout
    assert "imported before" in upload(client, "server_energy.csv", GOOD).text


def test_one_bad_file_stops_them_all_even_if_confirmed(collector, client, scratch):
    before = logged(collector)
    files = [("files", ("server_energy.csv", content)) for content in (GOOD, BAD)]
    ticket = hidden(post(client, "upload", files), "upload")
    assert post(client, "import", upload=ticket).status_code == 422
    assert logged(collector) == before


def test_a_bad_setting_or_file_is_explained(client, scratch):
    for content, fields, words in [
        (GOOD, {"column": "month"}, "OURS=THEIRS"),
        (GOOD, {"zone": "Mars/Base"}, "is unknown"),
        (GOOD, {"encoding": "no\0such"}, "encoding"),
        (GOOD, {"project": "pol"}, "pool"),
        (b"", {}, "server_energy.csv"),
        (b"PK\3\4broken", {}, "server_energy.csv"),
    ]:
        reply = upload(client, "server_energy.csv", content, **fields)
        assert reply.status_code == 422
        assert words in reply.text.partition('role="alert"')[2].partition("<form")[0]
        assert str(scratch) not in reply.text


def test_an_upload_waits_privately_whatever_its_name(collector, client, scratch):
    reply = upload(client, "../../server_energy.csv", GOOD)
    [folder] = scratch.iterdir()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert [path.read_bytes() for path in folder.rglob("*.csv")] == [GOOD]
    with logged_in_client(collector) as other:
        assert (client.get(reply.url).status_code, other.get(reply.url).status_code) == (200, 410)
    for name in ("..", "é" * 300 + ".csv"):
        assert upload(client, name, GOOD, table="server_energy").status_code == 200


def test_uploads_are_kept_briefly_and_few(scratch, monkeypatch):
    shelf = upload_shelf.Shelf()
    tickets = [shelf.put("ada", [("a.csv", io.BytesIO())]) for _ in range(upload_shelf.MAX_WAITING + 1)]
    assert shelf.paths("ada", tickets[0]) is None
    assert len(list(scratch.iterdir())) == upload_shelf.MAX_WAITING
    for ticket in tickets:
        shelf.discard(ticket)
    monkeypatch.setattr(upload_shelf, "KEPT_S", 0)
    ticket = shelf.put("ada", [("a.csv", io.BytesIO())])
    wait_until(lambda: not any(scratch.iterdir()))
    assert shelf.paths("ada", ticket) is None


def test_too_large_an_upload_is_refused(client, scratch):
    reply = upload(client, "tracks.csv", bytes(upload_shelf.MAX_UPLOAD_BYTES + 1))
    assert reply.status_code == httpx.codes.REQUEST_ENTITY_TOO_LARGE
    assert "64 MiB" in reply.text
    assert list(scratch.iterdir()) == []
