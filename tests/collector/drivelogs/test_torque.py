import pytest

from tripseal_collector.drivelogs import DriveLogError

HEADER = "GPS Time, Device Time, Longitude, Latitude,Horizontal Dilution of Precision,"
NOON_MS = 1_714_564_800_000  # 1 May 2024, UTC


def log(heading="Speed (OBD)(km/h)", values=(36, 40), zone="GMT+02:00", day="01-mag-2024", lon=9.5):
    rows = [
        f"Wed May 01 14:00:{n:02} {zone} 2024,{day} 14:00:{n + 3:02}.200,{lon},{45 + n / 10_000},12.5,{value}"
        for n, value in enumerate(values)
    ]
    return "\n".join([HEADER + heading, *rows]) + "\n"


def test_a_row_is_a_fix_and_readings_on_the_receivers_clock(read):
    found = read(log())
    assert (found.format, found.dated, found.warnings) == ("torque", True, [])
    assert [
        (each.time_ms, each.lat, each.error_m, each.hdop, each.obd_speed_kmh) for each in found.samples
    ] == [
        (NOON_MS, 45, 12.5, None, 36),
        (NOON_MS + 1000, 45.0001, 12.5, None, 40),
    ]


@pytest.mark.parametrize("day", ["01-May-2024", "01-мая-2024", "01-5월-2024", "05/01/2024", "2024-05-01"])
def test_the_phones_language_does_not_matter(read, day):
    assert read(log(day=day)) == read(log())


@pytest.mark.parametrize(
    ("zone", "lon", "hours"),
    [("MESZ", 9, 2), ("EDT", -80, -4), ("+0530", 77, 5.5), ("CST", -90, -6), ("CST", 116, 8)],
)
def test_zones_are_read_however_they_are_spelt(read, zone, lon, hours):
    assert read(log(zone=zone, lon=lon)).samples[0].time_ms == NOON_MS + (2 - hours) * 3_600_000


def test_an_unknown_zone_leaves_the_log_undated(read):
    found = read(log(zone="XYZ"))
    assert not found.dated
    assert "'XYZ'" in found.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_pass_through_a_spreadsheet_changes_nothing(read, encoding):
    clean = log("Intake Air Temperature(°F)", (68.5, 70))
    saved = "My drive;;\n\n" + clean.replace(",", ";").replace(".", ",") + ";;;;;\n"
    assert read(saved.replace("\n", "\r\n"), encoding) == read(clean)


def test_device_times_that_a_spreadsheet_cut_short_give_way_to_the_receivers(read):
    found = read(log().replace("01-mag-2024 14:", ""))
    assert found.samples == read(log()).samples
    assert "Device Time" in found.warnings[0]


def test_a_log_with_no_time_left_is_refused(read):
    with pytest.raises(DriveLogError, match="Device Time"):
        read(HEADER + "Engine RPM(rpm)\n-,00:03.2,9,45,5,800\n")


def test_a_repeated_header_may_change_the_columns(read):
    later = log("Engine RPM(rpm)", (800, 900)).replace(" 14:00", " 14:05")
    found = read(log() + later).samples
    assert [(each.obd_speed_kmh, each.rpm) for each in found] == [
        (36, None),
        (40, None),
        (None, 800),
        (None, 900),
    ]


def test_a_fix_that_is_repeated_counts_once_and_the_readings_go_on(read):
    stale = "Wed May 01 14:00:01 GMT+02:00 2024,01-mag-2024 14:00:05.200,9.5,45.0001,12.5,50\n"
    last = read(log() + stale).samples[-1]
    assert (last.time_ms, last.lat, last.error_m, last.obd_speed_kmh) == (NOON_MS + 2000, None, None, 50)


@pytest.mark.parametrize(
    ("heading", "value", "name", "expected", "warned"),
    [
        ("Speed (OBD)(mph)", 50, "obd_speed_kmh", 80.4672, False),
        ("Intake Air Temperature(Â°F)", 68, "intake_c", 20, False),
        ("Intake Manifold Pressure(psi)", 10, "map_kpa", 68.94757, False),
        ("Fuel Rate (direct from ECU)(L/m)", 0.1, "fuel_rate_lph", 6, False),
        ("Fuel Rate (direct from ECU)(L/m)", 6, "fuel_rate_lph", 6, True),
        ("O2 Sensor1 Equivalence Ratio", 14.7, "lambda_measured", 1, True),
        ("Fuel flow rate/hour(l/hr)", 6, "fuel_rate_lph", None, False),
        ("Speed (OBD)(km/h)", "-", "obd_speed_kmh", None, False),
        ("Speed (OBD)(km/h)", "fast", "obd_speed_kmh", None, True),
        ("Speed (OBD)(km/h)", 900, "obd_speed_kmh", None, True),
        ("Speed (OBD)(furlongs)", 9, "obd_speed_kmh", None, True),
    ],
)
def test_a_value_is_converted_corrected_or_left_out_by_name(read, heading, value, name, expected, warned):
    found = read(log(heading, (value, value)))
    assert getattr(found.samples[0], name) == pytest.approx(expected)
    assert [heading[:10] in warning for warning in found.warnings] == [True] * warned


def test_a_receivers_speed_in_the_wrong_unit_is_corrected_by_its_positions(read):
    found = read(log("GPS Speed(km/h)", [11.12] * 50))
    assert found.samples[0].speed_kmh == pytest.approx(40, abs=0.1)
    assert "m/s" in found.warnings[0]


def test_a_row_with_too_many_cells_is_not_misread(read):
    found = read(log(values=(36, "40,5", 44)))
    assert [each.obd_speed_kmh for each in found.samples] == [36, 44]
    assert "do not match the header" in found.warnings[0]


def test_full_width_brackets_and_digits_read_as_plain_ones(read):
    assert read(log("Speed (OBD)（km/h）", ("３６", "４０．０"))) == read(log())
