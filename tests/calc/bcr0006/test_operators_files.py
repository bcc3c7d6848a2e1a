"""From an operator's files to the report, through the commands."""

import csv
import io

import pytest

from tests.collector.running import run_tripseal

CONFIG = """[project.taxis]
methodology = "bcr0006"
timezone = "America/Bogota"
crediting_start = 2026-01-01
crediting_end = 2030-12-31
parameters = { sampling_seed = 7 }
"""
VEHICLES = """Placa;Tipo de vehículo;Fecha de conversión;Ciudad;Taller;Capacidad (m³);Contrato
abc-123;Automóvil;15/03/2025;Medellín;El Ñato;18,5;C-1
"""
REFUELS = "Recibo;Placa;Fecha y hora;Estación;Volumen (m³)\n"


@pytest.fixture
def home(tmp_path):
    (tmp_path / "config.toml").write_text(CONFIG)
    run_tripseal("init", tmp_path / "home", "--config", tmp_path / "config.toml")
    load(tmp_path / "home", "vehicles", VEHICLES)
    load(tmp_path / "home", "refuels", REFUELS + "R1;ABC 123;20/01/2026 08:00;La 80;10,5\n")
    return tmp_path / "home"


def load(home, table, text, *flags):
    (path := home.parent / f"{table}.csv").write_text(text, encoding="utf-8")
    run_tripseal("-C", home, "import", path, *flags)


def listed(home, *command):
    printed = run_tripseal("-C", home, *command, "--year", "2026", "--format", "csv").stdout
    return list(csv.DictReader(io.StringIO(printed.lstrip("\ufeff"))))


def fills(home):
    return {
        row["record"]: (float(row["credited_m3"]), row["reasons"]) for row in listed(home, "report", "taxis")
    }


def test_spanish_headers_need_no_flag(home):
    assert fills(home) == {"R1": (10.5, "")}


def test_a_corrected_volume_supersedes_however_the_plate_and_time_are_written(home):
    load(home, "refuels", "receipt,vehicle,time,volume_m3\nR1,abc123,2026-01-20T13:00:00Z,9.5\n")
    assert fills(home) == {"R1": (9.5, "")}


def test_a_receipt_used_again_is_imported_and_reported(home):
    load(
        home, "refuels", REFUELS + "R1;ABC123;21/01/2026 08:00;La 80;7\nR1;ABC123;22/01/2026 08:00;La 80;8\n"
    )
    assert fills(home) == {"R1": (10.5, ""), "R1~2": (0, "duplicate"), "R1~3": (0, "duplicate")}


@pytest.mark.parametrize("volume", ["7", "8"], ids=["exact copy", "another volume"])
def test_a_sale_twice_in_one_file_counts_once_and_is_listed_twice_under_its_receipt(home, volume):
    sale = "R2;ABC123;21/01/2026 08:00;La 80;"
    for flags in (), ("--again",):
        load(home, "refuels", f"{REFUELS}{sale}{volume}\n{sale}7\n", *flags)
        assert fills(home) == {"R1": (10.5, ""), "R2": (7, ""), "R2~2": (0, "duplicate")}
    assert [row["item"] for row in listed(home, "report", "taxis")] == ["R1", "R2", "R2"]
    load(home, "refuels", f"{REFUELS}{sale}7\n", "--replace")
    assert fills(home) == {"R2": (7, "")}


def test_a_blank_plate_type_or_conversion_day_excludes_its_fills_alone(home):
    load(home, "vehicles", VEHICLES + "B;;15/03/2025;;;18;C-2\nC;car;;;;18;C-3\n")
    sales = (f"X{plate};{plate};21/01/2026 08:00;;7\n" for plate in ("", "B", "C"))
    load(home, "refuels", REFUELS + "".join(sales))
    assert fills(home) == {
        "R1": (10.5, ""),
        "X": (0, "unknown_vehicle"),
        "XB": (0, "vehicle_type"),
        "XC": (0, "before_conversion"),
    }
    load(home, "gasoline_use", "vehicle,gasoline_gal\nC,100\n")
    assert "before_conversion" in listed(home, "worksheet", "taxis", "ex-ante")[2].popitem()[1]


def test_the_worksheet_is_filled_in_and_imported_as_it_is(home):
    [line] = listed(home, "worksheet", "taxis", "record-check")
    line["paper_volume_m3"] = "1.5"
    load(home, "record_checks", f"{','.join(line)}\n{','.join(line.values())}\n")
    assert fills(home) == {"R1": (1.5, "paper_shows_less")}
    assert listed(home, "worksheet", "taxis", "record-check") == [line]


def test_gasoline_in_litres_is_converted_to_us_gallons(home):
    load(home, "gasoline_use", "Placa,Gasolina (L)\nABC123,3785.411784\n")
    line, _total = listed(home, "worksheet", "taxis", "ex-ante")
    assert float(line["Gasoline, gal"]) == pytest.approx(1000)


def test_a_separate_hour_and_gas_sold_by_mass(home):
    flags = "--column", "time=Fecha+Hora", "--unit", "volume_m3=kg", "--density", "0.75"
    load(home, "refuels", "Recibo,Placa,Fecha,Hora,Cantidad\nR2,ABC123,25/01/2026,14:30,9\n", *flags)
    assert fills(home)["R2"] == (pytest.approx(12), "")
