"""Public logs, against figures that were worked out from the files independently."""

import pytest

from tests.needs import shared
from tripseal_collector.drivelogs import is_drive_log

from .logs import inspected


@pytest.mark.parametrize(
    ("name", "gnss_km", "obd_km", "litres", "method"),
    [
        ("drives/caliber-1.json", 42.96, 42.42, 3.598, "speed_density"),
        ("drives/unimol-ecu-rate-67km.csv", 65.80, 67.30, 3.313, "ecu_rate"),
        ("drives/unimol-diesel-70km.csv", 70.46, 69.57, None, "none"),
        ("drives/unimol-mph.csv", 47.98, 47.32, None, "none"),
        ("drives/unimol-diesel-gaps-32km.csv", 32.48, 31.97, None, "none"),
        ("drives/volvo-v40-diesel-maf-ecu.csv", None, 34.55, 1.742, "ecu_rate"),
        ("nmea/gps-glonass-14km.nmea", 14.30, None, None, "none"),
    ],
)
def test_distance_is_within_3_percent_and_fuel_within_5(name, gnss_km, obd_km, litres, method):
    found = inspected(shared(f"data/{name}"))
    assert found["distance_km"] == pytest.approx(gnss_km or obd_km, rel=0.03)
    assert found["gnss_km"] == (gnss_km and found["distance_km"])
    assert found["vehicle_km"] == (obd_km and pytest.approx(obd_km, rel=0.03))
    assert (found["fuel_l"], found["fuel_method"]) == (litres and pytest.approx(litres, rel=0.05), method)
    assert sum(trip["distance_km"] for trip in found["trips"]) == pytest.approx(found["distance_km"])


def test_no_table_is_taken_for_a_drive_log():
    tables = [*shared("cases").rglob("*.csv"), *shared("data/tables").iterdir()]
    assert tables
    assert [path for path in tables if is_drive_log(path)] == []
