import hashlib
from datetime import date

import pytest

from tripseal_calc.framework.project import MissingInput

from .fleet import assessed, fill, paper, rows, shown, worksheet

SEEDED = {"sampling_seed": "verifier"}


def records(count):
    return [fill(f"R{n}", f"2026-03-02 {n // 60:02}:{n % 60:02}", 10) for n in range(count)]


def drawn(fills, **rest):
    return [row[0] for row in worksheet("record-check", *fills, **{"parameters": SEEDED} | rest)[0].rows]


@pytest.mark.parametrize(("count", "size"), [(0, 0), (1, 1), (30, 3), (31, 4), (70, 7)])
def test_a_tenth_rounded_up_is_drawn_in_an_order_that_anyone_can_repeat(count, size):
    names = sorted(
        (f"R{n}" for n in range(count)), key=lambda n: hashlib.sha256(b"verifier:%b" % n.encode()).hexdigest()
    )
    assert drawn([*records(count), fill("last year's", "2025-06-01")]) == names[:size]


def test_without_a_seed_nothing_is_drawn_and_the_report_goes_on():
    with pytest.raises(MissingInput, match="sampling_seed"):
        drawn(records(5), parameters={})
    year = assessed(fill(), checks=[paper(m3=2.86)])
    assert year.reductions_tco2 > 0
    assert not shown(year, "record_check")


@pytest.mark.parametrize(
    ("finding", "reasons", "credited_m3"),
    [
        (paper(m3=10), (), 10),
        (paper(), (), 10),
        (paper(m3=9.995), (), 9.995),
        (paper(m3=1), ("paper_shows_less",), 1),
        (paper(m3=12), ("paper_shows_more",), 10),
        (paper(paper_missing=True), ("not_on_paper",), 0),
        (paper(m3=10, paper_vehicle="AAA112"), ("not_on_paper",), 0),
        (paper(m3=10, paper_date=date(2026, 2, 3)), ("not_on_paper",), 0),
        (paper(m3=10, paper_vehicle="aaa-111", paper_date=date(2026, 3, 2)), (), 10),
    ],
)
def test_a_record_earns_no_more_than_its_paper_shows(finding, reasons, credited_m3):
    year = assessed(fill(m3=10), checks=[finding])
    [item] = year.items
    assert item.reasons == reasons
    assert item.baseline_tco2 == year.baseline_tco2 == pytest.approx(credited_m3 * 9 / 2860)
    assert (item.forgone_tco2 or 0) == pytest.approx((10 - credited_m3) * 0.003423 / 2.86)


def checked(wrong, names):
    return [paper(name, 9 if n < wrong else 10) for n, name in enumerate(names)]


def test_exactly_ten_percent_of_errors_passes():
    fills = records(100)
    year = assessed(*fills, checks=checked(1, drawn(fills)), parameters=SEEDED)
    assert rows(year, "Record check") == [(100, 10, 10, 1, pytest.approx(10), "not asked", 0)]
    assert shown(year, "record_check")
    assert not year.warnings


def test_more_errors_ask_for_a_full_review_until_every_record_is_checked():
    fills = records(100)
    sample = drawn(fills)
    year = assessed(*fills, checks=checked(2, sample), parameters=SEEDED)
    assert "full review" in year.warnings[0]
    assert not shown(year, "record_check")
    everything = drawn(fills, checks=checked(2, sample))
    assert len(everything) == 100
    reviewed = checked(2, dict.fromkeys(sample + everything))
    assert shown(assessed(*fills, checks=reviewed, parameters=SEEDED), "record_check")


def test_checking_records_of_ones_own_choice_does_not_do_for_the_draw():
    fills = records(20)
    others = {record.receipt for record in fills} - set(drawn(fills))
    year = assessed(*fills, checks=checked(0, others), parameters=SEEDED)
    assert rows(year, "Record check") == [(20, 2, 0, 0, None, "not asked", 2)]
    assert not shown(year, "record_check")


def test_a_mended_record_earns_in_full_and_still_counts_as_an_error():
    year = assessed(fill(m3=12), checks=[paper(m3=12, volume_m3=1.2)], parameters=SEEDED)
    assert year.items[0].reasons == ()
    assert rows(year, "Record check")[0][3] == 1


def test_a_finding_about_no_record_is_named():
    assert any("R99" in warning for warning in assessed(fill(), checks=[paper("R99", 5)]).warnings)
