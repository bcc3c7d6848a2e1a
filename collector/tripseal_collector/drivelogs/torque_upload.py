"""What Torque uploads to a web server, as such servers export it: a column for each key, in metric units."""

from .delimited import find_header, rows
from .readings import Readings, number

# `k` and a PID in hexadecimal. Those from `kff` on are the phone's own.
KEYS = {
    "kff1001": ("Speed (GPS)", "km/h"),
    "kff1239": ("GPS Accuracy", "m"),
    "kff123a": ("GPS Satellites", ""),
    "kff1238": ("Voltage (OBD Adapter)", "V"),
    "k4": ("Engine Load", "%"),
    "kb": ("Intake Manifold Pressure", "kPa"),
    "kc": ("Engine RPM", "rpm"),
    "kd": ("Speed (OBD)", "km/h"),
    "kf": ("Intake Air Temperature", "°C"),
    "k10": ("Mass Air Flow Rate", "g/s"),
    "k11": ("Throttle Position", "%"),
    "k34": ("O2 Sensor1 Equivalence Ratio", ""),
    "k44": ("Commanded Equivalence Ratio", ""),
    "k5b": ("Hybrid Battery Charge", "%"),
    "k5e": ("Fuel Rate (direct from ECU)", "L/m"),
}
LEAST_MS = 10**11  # 1973, so a smaller count is in seconds
LATITUDE, LONGITUDE = "kff1006", "kff1005"


def _is_header(labels: list[str]) -> bool:
    return "time" in labels and ({LATITUDE, LONGITUDE} <= set(labels) or {"kc", "kd"} <= set(labels))


def recognises(head: str) -> bool:
    return find_header(head, _is_header) is not None


def read(text: str, readings: Readings) -> None:
    columns: dict[str, dict[int, float]] = {key: {} for key in KEYS}
    places = {}
    for header, row in rows(text, _is_header, readings):
        stamp = header.cell(row, "time")
        if not stamp.isdecimal() or (count := number(stamp)) is None:
            readings.leave_out("Rows whose 'time' is not whole milliseconds, as a spreadsheet may leave it,")
            continue
        time_ms = round(count * 1000 if count < LEAST_MS else count)
        places[time_ms] = [readings.parse(key, header.cell(row, key)) for key in (LATITUDE, LONGITUDE)]
        for key, values in columns.items():
            if (value := readings.parse(key, header.cell(row, key, f"k{key[1:]:0>2}"))) is not None:
                values[time_ms] = value
    last_place = None
    for time_ms, place in sorted(places.items()):
        if place != last_place or not columns["kff1001"].get(time_ms):
            readings.add_fix(time_ms, *place)
        last_place = place
    for key, values in columns.items():
        if any(values.values()):  # the servers store 0 for a key that was never sent
            for time_ms, value in values.items():
                readings.add(time_ms, *KEYS[key], value)
