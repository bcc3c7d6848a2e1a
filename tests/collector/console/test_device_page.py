import re

import pytest

from tests.collector.devices import Device
from tests.collector.examples import section
from tests.needs import ROOT

from .visitors import PHONE, logged_in_client, logged_in_page, overflows


def rows(page, table):
    return [
        " ".join(row.split())
        for row in page.get_by_role("region", name=table).locator("tbody tr").all_inner_texts()
    ]


def test_it_tells_problems_health_keys_and_how_each_report_came(browser, collector):
    old = Device.enrolled(collector, vehicle="van")
    car = Device.enrolled(collector, vehicle="van")
    first, _, _, *batch = (car.seal() for _ in range(5))
    car.send(first)
    car.heartbeat({"dongle": "unreachable", "voltage_v": 12.6})
    car.send(*batch, car.seal(device="another"))
    with logged_in_page(browser, collector) as page:
        page.goto("/device?name=car-1")
        text = page.inner_text("main")
        for words in ("Plug the dongle into the OBD port", "12.6 V", "vehicle van", "Refused, last on"):
            assert words in text
        latest, _, gap, earliest = rows(page, "Sync history")
        assert re.fullmatch(r"No\. 5 \w{8} 2026-01-05 13:01 UTC .* UTC \d+ \w+ one of 2", latest)
        assert (gap, earliest[-5:]) == ("Gap Nos. 2 to 3 have not arrived.", "alone")
        assert rows(page, "Trips")[0] == "2026-01-05 13:00 UTC 100 s 1.00 km 0.10 L ECU's rate Signed"
        current, replaced = rows(page, "Keys")
        assert current.startswith(f"{car.key.public.keyid[:16]} In use")
        assert replaced.startswith(f"{old.key.public.keyid[:16]} Replaced")
        page.set_viewport_size(PHONE)
        assert not overflows(page)

        page.get_by_role("link", name="Revoke…").click()
        page.get_by_role("button", name="Revoke").click()
        page.get_by_role("heading", name="is revoked").wait_for()
        page.goto("/device?name=car-1")
        assert all("Revoked" in row for row in rows(page, "Keys"))


def test_trips_and_reports_come_in_pages_and_a_batch_may_span_two(browser, collector):
    car = Device.enrolled(collector)
    car.send(*(car.seal() for _ in range(22)))
    with logged_in_page(browser, collector) as page:
        page.goto("/device?name=car-1")
        assert (len(rows(page, "Trips")), len(rows(page, "Sync history"))) == (15, 20)
        page.get_by_role("link", name="Older trips").click()
        page.get_by_role("link", name="Next").click()
        page.get_by_role("link", name="Previous").wait_for()
        assert len(rows(page, "Trips")) == 7
        assert [row[-9:] for row in rows(page, "Sync history")] == ["one of 22"] * 2


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", '"; a/../b?c#ü'])
def test_a_name_stays_text_from_the_device_to_the_download(browser, collector, name):
    car = Device.enrolled(collector, name, member=name)
    car.send(car.seal(software=name))
    with logged_in_page(browser, collector) as page:
        page.get_by_role("link", name=name).click()
        page.get_by_role("heading", name=name).wait_for()
        page.get_by_role("link", name="2026-01-05 09:00").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        assert page.inner_text("main").count(name) == 2
        assert re.fullmatch(
            r"[A-Za-z0-9][A-Za-z0-9-]*-20260105T090000Z\.csv", download.value.suggested_filename
        )
        assert "\n=" not in download.value.path().read_text()


def test_an_invited_device_has_a_page_and_a_reader_cannot_revoke_it(collector):
    collector.invite("car-1")
    with logged_in_client(collector, "read-only") as client:
        text = client.get("/device?name=car-1").text
    assert "Invited, but not yet enrolled." in text
    assert "No trips yet" in text
    assert "/tasks/revoke" not in text


def test_the_owner_follows_the_projects_tables(collector):
    (collector.folder / "tripseal.toml").write_text(section("commute", "vm0028"))
    collector.run("import", ROOT / "examples/vm0028/tables/members.csv")
    Device.enrolled(collector, "phone-b")
    with logged_in_client(collector) as client:
        assert "No project lists it" in client.get("/device?name=phone-b").text
        collector.run("import", ROOT / "examples/vm0028/tables/devices.csv")
        assert "commute</a></dt><dd>member <bdi>rider</bdi>" in client.get("/device?name=phone-b").text


@pytest.mark.parametrize("query", ["name=ghost", "name=car-1&before=999"])
def test_what_does_not_exist_is_not_found(collector, query):
    Device.enrolled(collector)
    with logged_in_client(collector) as client:
        reply = client.get(f"/device?{query}")
    assert reply.status_code == 404
    assert "There is no " in reply.text


def test_a_device_has_a_page_as_soon_as_its_track_is_imported(collector):
    (collector.folder / "tripseal.toml").write_text(section("commute", "vm0028"))
    with logged_in_client(collector) as client:
        collector.run("import", ROOT / "examples/vm0028/tables/tracks.csv")
        assert client.get("/device?name=phone-b").text.count("into commute") == 3
