import io
import json
from math import fsum

import httpx
import msgspec
import openpyxl
import pytest

from tests.collector.running import run_tripseal
from tripseal_calc.methodologies import methodologies
from tripseal_collector.console.project_downloads import MEDIA_TYPES
from tripseal_collector.reports.formats import WRITERS
from tripseal_collector.web.api.projects_model import JsonReport

from .project_homes import serving
from .visitors import new_token

GAS = "/v1/projects/bcr0006/years/2026"
EMPTY = """
[project."空"]
methodology = "bcr0006"
timezone = "UTC"
crediting_start = 2026-01-01
crediting_end = 2030-12-31
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("api"), **{name: name for name in methodologies()}) as collector:
        with (collector.folder / "tripseal.toml").open("a", encoding="utf-8") as file:
            file.write(EMPTY)
        collector.run("close", "bcr0006", "--year", 2026)
        yield collector


def client_of(collector, role):
    headers = {"Authorization": f"Bearer {new_token(collector, role)}"}
    return httpx.Client(base_url=collector.url, headers=headers, timeout=120, trust_env=False)


@pytest.fixture(scope="module")
def api(home):
    with client_of(home, "read-only") as client:
        yield client


def test_the_list_gives_each_projects_figures_or_what_it_lacks(home, api):
    listed = {each["project"]: each for each in api.get("/v1/projects?year=2026").json()["projects"]}
    assert list(listed) == [*methodologies(), "空"]
    earned = home.examples.report("bcr0006")["reductions_tco2"]
    assert listed["bcr0006"]["figures"]["reductions_tco2"] == earned
    assert (listed["空"]["state"], listed["空"]["figures"]) == ("stopped", None)
    assert "has no rows in" in listed["空"]["problem"]


@pytest.mark.parametrize("name", methodologies())
def test_a_year_is_the_json_report_and_fits_its_description(home, api, name):
    year = f"/v1/projects/{name}/years/2026"
    report = api.get(year).json()
    assert report == home.examples.report(name)
    assert msgspec.to_builtins(msgspec.convert(report, JsonReport)) == report
    months = api.get(f"{year}/months").json()["periods"]
    assert fsum(each["reductions_tco2"] for each in months) == pytest.approx(report["reductions_tco2"])


@pytest.mark.parametrize("name", ["vm0028", "bcr0006", "tver-bev", "jiaxing-tram"])
def test_shares_add_up_to_the_items(api, name):
    year = f"/v1/projects/{name}/years/2026"
    shares, items = (api.get(f"{year}/{kind}").json()[kind] for kind in ("shares", "items"))
    for side in ("baseline_tco2", "project_tco2"):
        assert fsum(each[side] for each in shares) == pytest.approx(fsum(each[side] for each in items))
    first = shares[0]
    assert api.get(f"{year}/items", params={"share": first["name"]}).json()["total"] == first["items"]


def test_shares_are_kilometres_where_tonnes_belong_to_the_year(api):
    year = "/v1/projects/a64-low-carbon-route/years/2026"
    shares, items = (api.get(f"{year}/{kind}").json()[kind] for kind in ("shares", "items"))
    credited_km = fsum(each["distance_km"] for each in items)
    assert fsum(each["distance_km"] for each in shares) == pytest.approx(credited_km)
    assert {each["reductions_tco2"] for each in shares} == {None}
    assert api.get(f"{year}/items", params={"share": shares[0]["name"]}).json()["total"] == shares[0]["items"]


def test_items_come_in_pages_and_by_reason(home, api):
    page = api.get(f"{GAS}/items?offset=1&limit=2").json()
    names = list(home.examples.items("bcr0006"))
    assert (page["total"], [each["item"] for each in page["items"]]) == (len(names), names[1:3])
    (excluded,) = api.get(f"{GAS}/items?reason=vehicle_type").json()["items"]
    assert (excluded["item"], excluded["credited"]) == ("F-105", False)


def test_an_item_is_explained_as_the_command_explains_it(home, api):
    expected = json.loads(home.run("explain", "bcr0006", "F-104", "--year", 2026, "--json").stdout)
    assert api.get(f"{GAS}/item?name=F-104").json() == expected


@pytest.mark.parametrize("form", WRITERS)
def test_a_report_downloads_as_the_command_writes_it(home, api, form):
    reply = api.get(f"{GAS}/report", params={"format": form})
    assert reply.headers["content-type"].startswith(MEDIA_TYPES[form])
    assert reply.headers["content-disposition"].startswith('attachment; filename="bcr0006-2026.')
    written = home.run("report", "bcr0006", "--year", 2026, "--format", form).stdout_bytes
    if form == "xlsx":
        ours, theirs = (openpyxl.load_workbook(io.BytesIO(data)) for data in (reply.content, written))
        assert [list(sheet.values) for sheet in ours] == [list(sheet.values) for sheet in theirs]
    else:
        assert reply.content == written


def test_an_operators_bundle_verifies_and_leaves_no_file(home, tmp_path):
    before = set(home.folder.iterdir())
    with client_of(home, "operator") as operator:
        (tmp_path / "b.zip").write_bytes(operator.get("/v1/projects/vm0028/years/2026/bundle").content)
    run_tripseal("verify", tmp_path / "b.zip", "--key", home.home.log_key)
    assert set(home.folder.iterdir()) == before


@pytest.mark.parametrize(
    ("address", "status", "reason"),
    [
        ("/v1/projects/nope/years/2026", 404, "unknown_project"),
        ("/v1/projects/nope/years/2026/report", 404, "unknown_project"),
        ("/v1/projects/空/years/2026", 409, "missing_input"),
        ("/v1/projects/空/years/2026/report", 409, "missing_input"),
        ("/v1/projects/bcr0006/years/12", 400, "malformed"),
        (f"{GAS}/item?name=F-999", 404, "unknown_item"),
        (f"{GAS}/items?reason=nope", 400, "unknown_reason"),
        (f"{GAS}/report?format=pdf", 400, "malformed"),
        (f"{GAS}/bundle", 403, "wrong_role"),
    ],
)
def test_each_failure_is_a_problem(api, address, status, reason):
    reply = api.get(address)
    assert (reply.status_code, reply.json()["reason"]) == (status, reason)


def test_every_reply_is_described(api):
    document = api.get("/openapi.json").json()
    routes = [each["get"] for path, each in document["paths"].items() if "/years/" in path]
    assert len(routes) == 7
    for route in routes:
        for content in route["responses"]["200"]["content"].values():
            name = content["schema"].get("$ref", "").rpartition("/")[2]
            assert name in document["components"]["schemas"] or content["schema"]["format"] == "binary"
