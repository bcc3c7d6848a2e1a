import csv
import io

import openpyxl
import pytest

from tests.collector.running import run_tripseal
from tests.needs import shared

HEADER = "fuel,segment,euro,pollutant,min_kmh,max_kmh,alpha,beta,gamma,delta,epsilon,zita,hta,reduction"
SIZES = {"Mini": 1, "Small": 2, "Medium": 3, "Large-SUV-Executive": 4}
STANDARDS = {"Euro 4": 0.4, "Euro 5": 0.2, "Euro 6 d": 0}


def flat(segment, euro, mj_per_km, speeds="10,12", fuel="Petrol", pollutant="EC"):
    return f"{fuel},{segment},{euro},{pollutant},{speeds},0,0,{mj_per_km},0,0,0,1,0"


FLEET = [flat(size, euro, mj + more) for size, mj in SIZES.items() for euro, more in STANDARDS.items()]


def run(path, *flags, exit_code=0):
    return run_tripseal(
        "speed-factors", path, "--year", 2024, "--g-co2-per-mj", 100, *flags, exit_code=exit_code
    )


def factors(result, displacement="2.0+", age="0-6"):
    rows = csv.DictReader(io.StringIO(result.stdout))
    return {
        int(row["speed_kmh"]): float(row["g_co2_per_km"])
        for row in rows
        if (row["displacement_class"], row["age_class"]) == (displacement, age)
    }


@pytest.fixture
def curves(tmp_path):
    def write(*more, lines=FLEET):
        (tmp_path / "curves.csv").write_text("\n".join([HEADER, *lines, *more]))
        return tmp_path / "curves.csv"

    return write


def test_each_class_takes_the_highest_of_its_segments_and_standards(curves):
    result = run(curves())
    assert [factors(result, size)[10] for size in ("0-1.0", "1.0-1.6", "1.6-2.0", "2.0+")] == [
        200,
        300,
        300,
        400,
    ]
    assert [factors(result, age=age)[10] for age in ("0-6", "7-10", "11+")] == [400, 420, 440]
    assert "2.0+ L, 0-6 years, 10 to 12 km/h: Large-SUV-Executive Euro 6 d\n" in result.stderr
    assert "¶77 requires, is yours to supply" in result.stderr


def test_the_choices_can_be_overridden(curves):
    flags = ("--segment", "2.0+=mini", "--euro", "0-6=Euro 5, Euro 6*", "--uplift-pct", 10)
    assert factors(run(curves(), *flags))[10] == 132


def test_the_workbook_is_read_under_its_own_headers(tmp_path):
    book = openpyxl.Workbook()
    names = "Category,Fuel,Segment,Euro Standard,Technology,Pollutant,Min Speed [km/h],Max Speed [km/h]"
    book.active.append(f"{names},Alpha,Beta,Gamma,Delta,Epsilon,Zita,Hta,Reduction Factor [%]".split(","))
    for category, gamma in (("Passenger Cars", 3), ("Light Commercial Vehicles", 300), ("Buses", None)):
        for size in SIZES:
            for euro in STANDARDS:
                book.active.append(
                    [category, "Petrol", size, euro, "PFI", "EC", 10, 10, 1, 2, gamma, 40, 0.1, 0.5, 5, 0.25]
                )
    book.save(tmp_path / "appendix.xlsx")
    # (100 + 20 + 3 + 4) / (10 + 5 + 5) * 0.75 MJ/km
    assert factors(run(tmp_path / "appendix.xlsx")) == {10: 476.25}


def test_a_repeated_key_gives_the_highest_of_the_rows_valid_at_each_speed(curves):
    more = [flat("Large-SUV-Executive", "Euro 6 d", *each) for each in ((5, "12,13"), (1, "10,12"))]
    assert factors(run(curves(*more))) == {10: 400, 11: 400, 12: 500, 13: 500}


def test_no_curve_is_used_outside_its_speeds(curves):
    assert factors(run(curves(flat("Large-SUV-Executive", "Euro 6 e", 5, "10.5,50")))) == {11: 500, 12: 500}


def test_other_fuels_and_pollutants_are_passed_over(curves):
    others = [
        flat("Large-SUV-Executive", "Euro 6 d", 9, **each)
        for each in ({"fuel": "Petrol Hybrid"}, {"pollutant": "CH4"})
    ]
    assert factors(run(curves(*others)))[10] == 400


@pytest.mark.parametrize(
    ("lines", "flags", "words"),
    [
        ([flat("Mini", "Euro 4", 1, fuel="Diesel")], (), "no passenger car with the fuel Petrol"),
        (FLEET[:-3], (), "no curve is Large* with Euro 6*"),
        (FLEET, ("--segment", "2.0+=Medium,Huge"), "no curve fits 'Huge'"),
        ([*FLEET, flat("Mini", "Euro 6 e", 1, "50,60")], (), "share no valid speed"),
        ([*FLEET, flat("Mini", "Euro 6 e", -1)], (), "gives -1 MJ/km at 10 km/h"),
        ([*FLEET, flat("Mini", "Euro 6 e", "")], (), "has no gamma"),
    ],
    ids=["no petrol", "a class without curves", "an unknown name", "no speed", "negative", "blank"],
)
def test_curves_that_cannot_serve_are_refused_and_nothing_is_written(curves, tmp_path, lines, flags, words):
    assert words in run(curves(lines=lines), *flags, "-o", tmp_path / "out.csv", exit_code=1).stderr
    assert not (tmp_path / "out.csv").exists()


def test_the_published_curves_give_a_table_that_imports_as_it_is(tmp_path):
    published = shared("data/tables/emep-passenger-cars.csv")
    result = run_tripseal("speed-factors", published, "--year", 2025, "--reference-year", 2023)
    medium = factors(result, "1.6-2.0")
    assert (min(medium), max(medium)) == (5, 130)
    assert medium[10] > medium[30] > medium[70] < medium[130]
    assert 130 < medium[70] < 180

    (tmp_path / "speed_factors.csv").write_text(result.stdout)
    run_tripseal("init", tmp_path / "c", "--methodology", "a64-low-carbon-route")
    imported = run_tripseal("-C", tmp_path / "c", "import", tmp_path / "speed_factors.csv")
    assert "1,512" in imported.output
