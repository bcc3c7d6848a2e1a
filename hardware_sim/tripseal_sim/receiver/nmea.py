"""One fix as NMEA 0183 sentences. What the sample lacks is left blank."""

from datetime import UTC, datetime
from functools import reduce
from operator import xor

from tripseal_protocol.samples import Sample

from ..drive import position

KMH_PER_KNOT = 1.852
GSA_SLOTS = 12


def sentences(sample: Sample, course_deg: float | None = None) -> bytes:
    """GGA, GSA, then RMC: gpsd reports at the end of a cycle, and only RMC carries the date."""
    moment = datetime.fromtimestamp(sample.time_ms // 1000, UTC)
    time, date = f"{moment:%H%M%S}.{sample.time_ms % 1000:03d}", f"{moment:%d%m%y}"
    point = position(sample)
    if point is None:
        bodies = [
            f"GPGGA,{time},,,,,0,00,,,M,,M,,",
            "GPGSA,A,1" + "," * (GSA_SLOTS + 3),
            f"GPRMC,{time},V,,,,,,,{date},,,N",
        ]
    else:
        place = f"{_angle(point[0], 2, 'NS')},{_angle(point[1], 3, 'EW')}"
        hdop = _number(sample.hdop, ".2f")
        used = [f"{n + 1:02d}" if n < (sample.satellites or 0) else "" for n in range(GSA_SLOTS)]
        knots = None if sample.speed_kmh is None else sample.speed_kmh / KMH_PER_KNOT
        bodies = [
            f"GPGGA,{time},{place},1,{_number(sample.satellites, '02.0f')},{hdop},0.0,M,0.0,M,,",
            f"GPGSA,A,3,{','.join(used)},,{hdop},",
            f"GPRMC,{time},A,{place},{_number(knots, '.2f')},{_number(course_deg, '.1f')},{date},,,A",
        ]
    return "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()


def _angle(degrees: float, width: int, signs: str) -> str:
    # Rounded before it is split, so that minutes never read 60.
    whole, rest = divmod(round(abs(degrees) * 6_000_000), 6_000_000)
    return f"{whole:0{width}d}{rest / 100_000:08.5f},{signs[degrees < 0]}"


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
