"""A monitoring report in a browser, on paper, and with awkward text in it."""

import json
import os
import pty
import subprocess

import pytest

from tests.collector.examples import Examples
from tests.needs import program
from tripseal_calc.methodologies import methodologies

from .conftest import rows, workbook, written

SCRIPT = "<script>document.title='ran'</script>"
NAMES = [SCRIPT, "=1+1", "嘉兴-รถไฟฟ้า", "x" * 120]
A4_TEXT_PX = 680


def opened(browser, html, tmp_path):
    (tmp_path / "report.html").write_bytes(html)
    page, requests = browser.new_page(viewport={"width": A4_TEXT_PX, "height": 900}), []
    page.set_default_timeout(120_000)
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    page.emulate_media(media="print")
    assert requests == [page.url]
    assert page.locator("script, img, link, iframe").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == A4_TEXT_PX
    return page


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    home = Examples(tmp_path_factory.mktemp("awkward"), gas="bcr0006")
    document = methodologies()["bcr0006"].conditions[0].code
    (home.folder / "tripseal.toml").write_text(
        '[project.gas]\nmethodology = "bcr0006"\ntimezone = "UTC"\n'
        "crediting_start = 2026-01-01\ncrediting_end = 2030-12-31\n"
        "[project.gas.parameters]\ngas_m3_per_gal = 3.0\n"
        'gas_kg_co2_per_m3 = { value = 2.0, source = "=1+1" }\n'
        f"gasoline_kg_co2_per_gal = {{ value = 9.0, source = {json.dumps(SCRIPT)} }}\n"
        f'[project.gas.documents]\n{document} = "=1+1 <b>bell\\u0007\\uffff"\n'
    )
    fills = [f"{name},{name},2026-01-0{day} 08:00,S,10" for day, name in enumerate(NAMES, 1)]
    fills += [f"R{n},EJM001,2026-{4 + n // 25:02}-{1 + n % 25:02} 08:00,S,10" for n in range(100)]
    home.load("gas", refuels="\n".join(["receipt,vehicle,time,station,volume_m3", *fills]))
    return home


@pytest.mark.parametrize("name", methodologies())
def test_the_page_stands_alone_and_fits_a4(browser, examples, tmp_path, name):
    page = opened(browser, written(examples, name, "html"), tmp_path)
    shown_tco2 = page.locator(".totals dd").last.inner_text().split()[0].replace("−", "-")
    assert float(shown_tco2) == pytest.approx(examples.report(name)["reductions_tco2"], rel=0.01)
    assert "Cumulative reductions" in page.locator("svg").text_content()
    assert methodologies()[name].caveat in page.locator("header").inner_text()
    assert "tripseal verify" in page.locator("p code").all_inner_texts()
    page.close()


def test_the_same_log_gives_the_same_page(examples):
    assert written(examples, "bcr0006", "html") == written(examples, "bcr0006", "html")


def test_a_year_with_nothing_in_it_has_a_report(examples):
    assert b"no day of it counts" in written(examples, "bcr0006", "html", year=2020)


def test_users_text_stays_text_in_the_page(browser, awkward, tmp_path):
    page = opened(browser, written(awkward, "gas", "html"), tmp_path)
    cells = page.locator("td").all_inner_texts()
    assert {*NAMES, "=1+1 <b>bell�\uffff", "no source"} <= set(cells)
    assert page.title() == "Monitoring report: gas, 2026"
    assert "60 of 114, chosen first from those with a reason. The xlsx" in page.inner_text("main")

    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    command = [program("pdftotext", "poppler-utils"), "-layout", tmp_path / "report.pdf", "-"]
    *sheets, _ = subprocess.run(command, capture_output=True, check=True, text=True).stdout.split("\f")
    assert all(f"Page {at} of {len(sheets)}" in sheet for at, sheet in enumerate(sheets, 1))
    assert all("Subject" in sheet and "Reasons" in sheet for sheet in sheets[-2:])


def test_users_text_stays_text_in_cells(awkward):
    book = workbook(awkward, "gas")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "inlineStr", "n", "d"}
    assert set(NAMES) <= rows(book, "Items").keys()
    sources = {row["Source"] for row in rows(book, "Parameters set by the project").values()}
    assert sources == {"=1+1", SCRIPT, "no source"}
    assert "=1+1 <b>bell��" in [row["Shown by"] for row in rows(book, "Conditions").values()]


def test_users_text_stays_text_in_csv(awkward):
    assert awkward.items("gas")["'=1+1"]["subject"] == "'=1+1"


def test_a_workbook_is_not_sent_to_a_terminal(examples):
    ours, terminal = pty.openpty()
    command = ["tripseal", "-C", examples.folder, "report", "bcr0006", "--year", "2026", "--format", "xlsx"]
    done = subprocess.run(command, stdout=terminal, stderr=subprocess.PIPE, text=True)
    os.close(ours)
    os.close(terminal)
    assert done.returncode == 1
    assert "-o bcr0006-2026.xlsx" in done.stderr
