import pytest

HEADER = "GPS Time, Device Time, Longitude, Latitude,Speed (GPS)(km/h),Speed (OBD)(km/h),Engine RPM(rpm)\n"
LIVE = [(50, 50, 2000 + second) for second in range(20)]


def log(rows):
    clocks = [f"14:{second // 60:02}:{second % 60:02}" for second in range(len(rows))]
    return HEADER + "".join(
        f"Wed May 01 {clock} GMT 2024,01-May-2024 {clock}.000,9,45,{gps},{obd},{rpm}\n"
        for clock, (gps, obd, rpm) in zip(clocks, rows, strict=True)
    )


@pytest.mark.parametrize("frozen", [(90, 50, 1900), (0, 0, 800), (60, 0, 0), ("-", 50, 1900)])
def test_values_repeated_after_the_dongle_drops_are_no_readings(read, frozen):
    found = read(log(LIVE + [frozen] * 60 + LIVE))
    assert [each.rpm is None for each in found.samples] == [False] * 21 + [True] * 59 + [False] * 20
    assert all(each.lat == 45 for each in found.samples)
    assert "59 rows" in found.warnings[0]


@pytest.mark.parametrize(
    "steady",
    [[(51, 50, 1900)] * 60, [(0, 0, 0)] * 60, [(0, 0, 800)] * 20],
    ids=["cruise control", "engine off", "brief"],
)
def test_values_that_really_hold_still_are_kept(read, steady):
    found = read(log(LIVE + steady))
    assert all(each.rpm is not None for each in found.samples)
    assert found.warnings == []
