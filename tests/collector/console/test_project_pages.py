import csv
import html
import io
import re

import pytest

from tripseal_calc.methodologies import methodologies
from tripseal_collector.console.rendering import url
from tripseal_collector.terminal import figure

from .project_homes import FORMULA, REFUELS, SCRIPT, add_fill, serving, settled
from .visitors import PHONE, logged_in_client, logged_in_page, overflows

MANY = 60


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Every example, and `odd`, which has many vehicles and names that look like code. Tests only read it."""
    projects = {name: name for name in methodologies()} | {"odd": "bcr0006"}
    with serving(tmp_path_factory.mktemp("projects"), **projects) as collector:
        names = [SCRIPT, FORMULA, "../a/b?c#d&e", *(f"V{number:03}" for number in range(MANY))]
        collector.examples.load(
            "odd",
            vehicles="vehicle,type,converted_on,city,workshop,tank_m3,rights_agreement\n"
            + "".join(f"{name},car,2025-10-06,{SCRIPT},{name},16,C\n" for name in names),
            refuels=REFUELS + "".join(f"{name},{name},2026-05-02 06:10,{SCRIPT},10\n" for name in names),
        )
        yield collector


@pytest.fixture(scope="module")
def client(home):
    with logged_in_client(home, "read-only") as client:
        yield client


def links(reply, path):
    return list(dict.fromkeys(map(html.unescape, re.findall(rf'href="({path}\?[^"]*)"', reply.text))))


@pytest.mark.parametrize("name", methodologies())
def test_a_project_shows_its_report_and_each_reason_leads_to_its_items(home, client, name):
    report, items = home.examples.report(name), home.examples.items(name)
    text = html.unescape(settled(client, "/project", name=name, year=2026).text)
    assert figure(report["reductions_tco2"]) in text
    assert (report["caveat"] or "") in text
    assert all(table["title"] in text for table in report["tables"] if table["rows"])
    assert text.count("Not shown</span>") == sum(not each["shown_by"] for each in report["conditions"])
    assert report["reasons"]
    for reason in report["reasons"]:
        assert reason["words"] in text
        found = links(settled(client, "/project/items", name=name, year=2026, reason=reason["code"]), "/item")
        expected = [item for item, row in items.items() if reason["code"] in row["reasons"].split()]
        assert found == [url("/item", project=name, year=2026, name=item) for item in expected]
        assert reason["words"] in html.unescape(settled(client, found[0]).text)


def test_an_imported_track_is_marked_and_linked_to_its_trip(client):
    listing = settled(client, "/project/items", name="vm0028", year=2026)
    item = settled(client, links(listing, "/item")[0])
    assert "Unsigned" in listing.text
    assert "Only the operator vouches for it" in item.text
    assert "&at=2026-" in links(item, "/trip")[0]
    assert client.get(links(item, "/trip")[0]).is_success


def test_an_unknown_item_gets_a_remedy_that_a_page_can_follow(client):
    reply = settled(client, "/item", project="odd", year=2026, name="V05x")
    assert reply.status_code == 404
    assert "The nearest names: V05" in reply.text
    assert "--year" not in reply.text


def test_items_are_paged_and_searched(home, client):
    def found(**query):
        return links(settled(client, "/project/items", name="odd", year=2026, **query), "/item")

    assert len(found()) == 50
    assert len({*found(), *found(page=2)}) == len(home.examples.items("odd"))
    assert len(found(search="v05")) == 10
    assert found(search="v05", standing="excluded") == []


def test_long_lists_of_names_and_rows_have_pages_of_their_own(client):
    overview = settled(client, "/project", name="odd", year=2026)
    for address in (*links(overview, "/project/shares"), links(overview, "/project/table")[0]):
        assert "1–50 of" in settled(client, address).text
    assert len(links(settled(client, "/project/shares", name="odd", search="V05"), "/project/items")) == 10


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("/project?name=odds", 404, "Did you mean"),
        ("/project?name=odd&year=99999", 400, "year"),
        ("/project/items?name=odd&reason=vehicle_typo", 400, "vehicle_type"),
        ("/project/table?name=odd&title=none", 404, "no such table"),
        ("/item?project=odd&year=2026&name=V05", 404, "V050"),
        ("/project/report?name=odd&year=2026&format=pdf", 400, "xlsx"),
        ("/project/bundle?name=odd&year=2026", 403, "operator"),
    ],
)
def test_a_wrong_address_says_what_is_wrong(client, address, status, words):
    reply = settled(client, address)
    assert reply.status_code == status
    assert words in reply.text.partition("<main")[2]


def test_a_collector_without_projects_says_how_to_add_one(collector):
    (collector.folder / "tripseal.toml").write_text("[collector]\n")
    with logged_in_client(collector) as client:
        assert "No projects yet" in client.get("/projects").text


def test_a_missing_input_is_told_in_its_own_words(collector):
    (collector.folder / "tripseal.toml").write_text(
        '[project.new]\nmethodology = "bcr0006"\ntimezone = "UTC"\n'
        "crediting_start = 2026-01-01\ncrediting_end = 2030-12-31\n"
    )
    with logged_in_client(collector) as client:
        for address in ("/projects", "/project?name=new"):
            assert "Project new has no rows in" in settled(client, address).text


def test_a_closed_year_shows_what_has_changed_since(tmp_path):
    with serving(tmp_path, taxis="bcr0006") as taxis, logged_in_client(taxis) as client:
        taxis.run("close", "taxis", "--year", 2026, "--note", SCRIPT)
        add_fill(taxis.examples, "F-900")
        text = settled(client, "/project", name="taxis", year=2026).text
        change = figure(taxis.examples.report("taxis")["difference"]["reductions_tco2"])
        assert f"differ by +{change} tCO₂" in text
        assert html.escape(SCRIPT) in text


def test_in_a_browser_a_reason_leads_to_why_an_item_was_excluded(browser, home):
    with logged_in_page(browser, home, "read-only") as page:
        page.goto("/project?name=vm0028&year=2027")
        page.get_by_role("heading", name="Nothing in 2027").wait_for()
        page.get_by_label("Year", exact=True).select_option("2026")
        page.get_by_role("button", name="Show").press("Enter")
        page.get_by_role("img", name="reductions by month").wait_for()
        page.get_by_role("link", name="mil_on").press("Enter")
        page.get_by_role("link", name="20260407T123000Z-driver").press("Enter")
        why = page.get_by_role("alert").inner_text()
    methodology = methodologies()["vm0028"]
    assert next(reason.words for reason in methodology.reasons if reason.code == "mil_on") in why
    assert methodology.remedies["mil_on"] in why


def test_in_a_browser_a_report_downloads_with_formulas_made_inert(browser, home):
    with logged_in_page(browser, home, "read-only") as page:
        page.goto("/project?name=odd&year=2026")
        with page.expect_download() as started:
            page.get_by_role("link", name="CSV").click()
        assert started.value.suggested_filename == "odd-2026.csv"
        rows = list(csv.DictReader(io.StringIO(started.value.path().read_text("utf-8"))))
        assert page.get_by_role("link", name="Download the bundle").count() == 0
    assert rows == list(home.examples.items("odd").values())
    assert f"'{FORMULA}" in [row["item"] for row in rows]


def test_in_a_browser_names_stay_text_and_fit_a_phone(browser, home):
    with logged_in_page(browser, home, viewport=PHONE) as page:
        page.goto("/project?name=odd&year=2026")
        page.get_by_role("heading", name="Who earned it").wait_for()
        assert not overflows(page)
        for name in (SCRIPT, FORMULA, "../a/b?c#d&e"):
            page.goto(url("/project/shares", name="odd", year=2026, search=name))
            page.get_by_role("link", name=name).click()
            page.get_by_role("heading", name="Items").wait_for()
            page.get_by_role("link", name=name).click()
            page.get_by_role("heading", name="Rules and equations").wait_for()
            assert page.get_by_role("heading", level=1).inner_text().endswith(name)
            assert page.locator("main script").count() == 0
            assert not overflows(page)
