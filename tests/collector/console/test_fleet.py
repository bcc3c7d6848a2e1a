import html
import re

import pytest

from tests.collector.devices import Device, northward
from tripseal_collector.fleet.summaries import summarise
from tripseal_collector.storage.schema import heartbeats, keys
from tripseal_collector.times import now_ms

from .visitors import PHONE, logged_in_client, logged_in_page, overflows

ODD_NAMES = ["<script>alert(1)</script>", "=1+1", "../a/b?c=%41&d#e"]


def fall_silent(collector, device):
    then_ms = now_ms() - 73 * 3_600_000
    with collector.home.database.writing() as connection:
        keyid = device.key.public.keyid
        connection.execute(keys.update().filter_by(keyid=keyid).values(enrolled_ms=then_ms))
        connection.execute(heartbeats.update().filter_by(keyid=keyid).values(received_ms=then_ms))


@pytest.fixture
def fleet(collector):
    parked = Device.enrolled(collector, "a-parked", member="Zoë")
    parked.send(parked.seal(northward(seconds=500)))
    parked.heartbeat({"dongle": "parked", "receiver": "no_fix", "recorder": "idle"})
    gapped = Device.enrolled(collector, "b-gapped")
    gapped.send(*[gapped.seal() for _ in range(3)][::2])
    Device.enrolled(collector, "c-revoked")
    collector.revoke("c-revoked")
    collector.invite("d-invited")
    silent = Device.enrolled(collector, "z-silent")
    silent.heartbeat({"clock": "gnss"})
    fall_silent(collector, silent)
    summarise(collector.home.database)


def listed(client, **query):
    text = client.get("/", params=query).raise_for_status().text
    return [html.unescape(name) for name in re.findall(r'href="/device\?[^"]*"><bdi>(.*?)</bdi>', text)]


@pytest.mark.usefixtures("fleet")
def test_search_filter_and_sort(collector):
    with logged_in_client(collector, "read-only") as client:
        assert listed(client) == ["z-silent", "b-gapped", "d-invited", "a-parked", "c-revoked"]
        assert "1 missing (number 2)" in client.get("/").text
        assert listed(client, state="healthy") == listed(client, q=" ZOË") == ["a-parked"]
        assert listed(client, state="attention", sort="name") == ["b-gapped", "d-invited", "z-silent"]
        assert listed(client, state="revoked") == ["c-revoked"]
        assert listed(client, problem="never_enrolled") == ["d-invited"]
        assert listed(client, q="1zztest", sort="distance") == ["a-parked", "b-gapped"]
        assert listed(client, q="%") == []
        assert client.get("/?page=two").status_code == 400


def test_pages_keep_the_search_and_end_at_the_last(collector):
    for number in range(53):
        collector.invite(f"van {number:02}")
    with logged_in_client(collector) as client:
        assert len(listed(client)) == 50
        assert 'href="/?q=van&amp;page=2"' in client.get("/?q=van").text
        assert listed(client, page=2) == listed(client, page=10**30) == ["van 50", "van 51", "van 52"]


@pytest.mark.usefixtures("fleet")
def test_the_silent_device_is_found_by_keyboard_alone(collector, browser):
    with logged_in_page(browser, collector) as page:
        first = page.locator("tbody tr").first.inner_text()
        for words in ("z-silent", "Silent", "Not heard from for 3 days", "Check that it has power"):
            assert words in first
        tab_to(page, "[name=q]")
        page.keyboard.type("silent")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert page.locator("tbody tr").count() == 1
        tab_to(page, "tbody a")
        assert page.evaluate("() => getComputedStyle(document.activeElement).outlineStyle") == "solid"
        page.keyboard.press("Enter")
        page.get_by_role("heading", name="z-silent").wait_for()


def tab_to(page, selector):
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.locator(f"{selector}:focus").count():
            return
    pytest.fail(f"Tab never reaches {selector}")


def test_odd_names_stay_text_and_lead_to_their_pages_on_a_phone(collector, browser):
    for name in [*ODD_NAMES, "w" * 128]:
        Device.enrolled(collector, name, member=name).heartbeat()
    with logged_in_page(browser, collector, viewport=PHONE) as page:
        assert not overflows(page)
        for name in ODD_NAMES:
            page.goto("/")
            page.get_by_label("Search").fill(name)
            with page.expect_navigation():
                page.keyboard.press("Enter")
            page.get_by_role("link", name=name, exact=True).click()
            page.get_by_role("heading", name=name).wait_for()


def test_it_refreshes_itself_and_keeps_focus_and_typed_text(collector, browser):
    collector.invite("first")
    with logged_in_page(browser, collector) as page:
        page.clock.install()
        page.reload()

        def refresh_until(shown):
            page.clock.fast_forward(30_000)
            page.get_by_text(shown).first.wait_for()

        page.get_by_label("Search").fill("half a wor")
        collector.invite("second")
        refresh_until("second")
        assert page.locator(":focus").input_value() == "half a wor"
        page.get_by_role("link", name="second").focus()
        collector.invite("another")
        refresh_until("another")
        assert page.locator(":focus").inner_text() == "second"
        collector.stop()
        refresh_until("out of date")
        collector.start()
        collector.invite("after the restart")
        refresh_until("after the restart")
        assert not page.get_by_text("out of date").is_visible()
