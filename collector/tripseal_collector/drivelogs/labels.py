"""Which of an app's labels name a measurement, and in what unit.

Only listed labels are read, since apps log their own estimates (of fuel above all) beside what was measured.
"""

import re
import unicodedata

MILE_KM = 1.609344
KNOT_KMH = 1.852
US_GALLON_L = 3.785411784

# Patterns for the whole label, once `plain` has taken out case, accents and punctuation.
PATTERNS = {
    "speed_kmh": r"gps (speed|geschwindigkeit)"
    r"|(speed|geschwindigkeit|vitesse|velocita|velocidade?|snelheid|predkosc|скорость) gps",
    "obd_speed_kmh": r"(speed|geschwindigkeit|vitesse|velocita|velocidade?|snelheid|predkosc|скорость)( obd)?"
    r"|vehicle speed|fahrzeuggeschwindigkeit|vitesse (du )?vehicule|velocita (del )?veicolo"
    r"|velocidad del vehiculo|velocidade do veiculo|voertuigsnelheid|predkosc pojazdu|скорость автомобиля",
    "hdop": r"gps hdop",
    "error_m": r"gps accuracy|horizontal dilution of precision",  # Torque puts metres under both
    "satellites": r"gps satellites",
    "rpm": r"(engine )?rpm|(motor)?drehzahl|regime (du )?moteur|giri (del )?motore|(motor)?toerental"
    r"|(revoluciones|rpm) del motor|(rotacao|rpm) do motor|obroty silnika|обороты двигателя",
    "maf_gps": r"maf( air flow rate)?|mass air flow( rate)?|luftmasse\w*|debit d air( massique)?"
    r"|массовыи расход воздуха",
    "fuel_rate_lph": r"engine fuel rate|fuel rate direct from ecu",
    "lambda_measured": r"(o2|oxygen) (bank 1 )?sensor ?1 (wide range )?equivalence ratio( alternate)?"
    r"|o2 lambda (voltage|current) er",
    "lambda_commanded": r"(fuel air )?commanded equivalence ratio",
    "fuel_status": r"fuel system status code",
    "map_kpa": r"intake (manifold )?(absolute )?pressure|(absoluter )?(saugrohr|ansaugkrummer)druck"
    r"|presion absoluta en el colector de admision|(абсолютное )?давление во впускном коллекторе",
    "intake_c": r"intake (air )?temperature|ansauglufttemperatur|temperatura del aire de admision"
    r"|температура (всасываемого воздуха|воздуха на впуске)",
    "throttle_pct": r"throttle position( manifold)?",
    "load_pct": r"engine load|calculated engine load value",
    "odometer_km": r"odometer( from ecu)?",
    "battery_pct": r"hybrid (ev )?battery (charge|pack remaining (life|charge))",
    "voltage_v": r"voltage (obd adapter|control module)|(control|obd) module voltage",
}

Conversion = tuple[float, float]  # reading = value × the first + the second
SAME = (1.0, 0.0)


def _scales(factors: dict[str, float]) -> dict[str, Conversion]:
    return {unit: (factor, 0.0) for units, factor in factors.items() for unit in units.split(",")}


SPEEDS = _scales({"km h,kmh,kph,км ч": 1, "mph": MILE_KM, "m s,meters second": 3.6, "knots,kn": KNOT_KMH})
# A reading that is not listed here has one unit only, however it is spelt.
UNITS = {
    "speed_kmh": SPEEDS,
    "obd_speed_kmh": SPEEDS,
    "error_m": _scales({",m,м": 1, "ft": 0.3048}),
    "maf_gps": _scales(
        {
            "g s,g sec,г с,г сек,l s": 1,
            "kg h,kg hr,кг ч": 1 / 3.6,
            "kg min": 1000 / 60,
            "lb min": 453.59237 / 60,
        }
    ),
    "fuel_rate_lph": _scales({"l h,l hr,л ч": 1, "l m,l min": 60, "gal h,gal hr": US_GALLON_L}),
    "map_kpa": _scales(
        {"kpa,кпа": 1, "psi": 6.894757, "bar,бар": 100, "mbar,hpa": 0.1, "inhg,in hg": 3.386389}
    ),
    "intake_c": {"c": SAME, "с": SAME, "f": (5 / 9, -160 / 9)},
    "odometer_km": _scales({"km,км": 1, "miles,mi": MILE_KM}),
}


def plain(text: str) -> str:
    """Lower-case words. A degree sign goes, with the letter that a wrong code page puts before it."""
    letters = unicodedata.normalize("NFKD", text.replace("Â°", "").replace("º", "")).lower()
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def split_heading(heading: str) -> tuple[str, str]:
    """`Speed (OBD)(km/h)` is a label and a unit."""
    label, bracket, unit = heading.strip().rpartition("(")
    return (label.strip(), unit[:-1]) if bracket and unit.endswith(")") else (heading.strip(), "")


def reading_named(label: str) -> str | None:
    words = plain(label)
    return next((name for name, pattern in PATTERNS.items() if re.fullmatch(pattern, words)), None)


def conversion(name: str, unit: str) -> Conversion | None:
    return UNITS[name].get(plain(unit)) if name in UNITS else SAME
