"""Which of an app's labels name a measurement, and in what unit.

Only listed labels are read, since apps log their own estimates (of fuel above all) beside what was measured.
"""

import re
import unicodedata

MILE_KM = 1.609344
KNOT_KMH = 1.852
US_GALLON_L = 3.785411784

SPEED = (
    "(speed|geschwindigkeit|vitesse|velocita|velocidade?|snelheid|predkosc|rychlost|hastighet|hız|скорость"
    "|швидкість|速度|スピード|속도)"
)
# Patterns for the whole label, once `plain` has taken out case, accents and punctuation.
PATTERNS = {
    "speed_kmh": rf"gps ?{SPEED}|{SPEED} (del |do )?gps",
    "obd_speed_kmh": rf"{SPEED}( obd)?|obd speed|vehicle speed( sensor)?|fahrzeuggeschwindigkeit"
    r"|vitesse (du )?vehicule|velocita (del )?veicolo|velocidad del vehiculo|velocidade do veiculo"
    r"|voertuigsnelheid|predkosc pojazdu|rychlost vozidla|arac hızı"
    r"|скорость автомобиля|швидкість автомобіля"
    r"|(车速|車速|车辆速度|車両速度|차량 속도)( obd)?",
    "hdop": r"gps hdop",
    "error_m": r"gps accuracy|horizontal dilution of precision",  # Torque puts metres under both
    "satellites": r"gps satellites",
    "rpm": r"(engine )?rpm|(motor)?drehzahl|regime (du )?moteur|giri (del )?motore|(motor)?toerental"
    r"|(revoluciones|rpm) del motor|(rotacao|rpm) do motor|obroty silnika|обороты двигателя"
    r"|engine speed|revoluciones|otacky motoru|motor devri|оберти двигуна|(发动机|引擎)(转速|轉速)"
    r"|エンジン回転数|엔진 회전수",
    "maf_gps": r"maf( air flow rate)?|mass air flow( rate)?|luftmasse\w*|debit d air( massique)?"
    r"|debit massique d air|(flujo|caudal) (masico )?de aire( maf)?|flujo de masa de aire"
    r"|(portata|flusso)( massa)? (d |dell )?aria( maf)?|(fluxo|vazao) de (massa de )?ar( maf)?|luchtmassa\w*"
    r"|(masowy )?przepływ powietrza( maf)?|массовый расход воздуха( maf)?|(质量)?空气流量|吸入空気量",
    "fuel_rate_lph": r"engine fuel rate|fuel rate direct from ecu|debit carburant ecu"
    r"|caudal (de )?combustible (del )?motor|发动机燃油(消耗)?率|エンジン燃料流量",
    "lambda_measured": r"(o2|oxygen) (bank 1 )?sensor ?1 (wide range )?equivalence ratio( alternate)?"
    r"|o2 lambda (voltage|current) er",
    "lambda_commanded": r"(fuel air )?commanded equivalence ratio",
    "fuel_status": r"fuel system status code",
    "map_kpa": r"intake (manifold )?(absolute )?pressure|(absoluter )?(saugrohr|ansaugkrummer)druck"
    r"|presion absoluta en el colector de admision|(абсолютное )?давление во впускном коллекторе"
    r"|manifold absolute pressure|pression (absolue )?(du )?collecteur d admission"
    r"|inlaatspruitstukdruk"
    r"|pressione (assoluta )?(del )?collettore (di )?aspirazione"
    r"|pressao (absoluta )?[dn]o coletor de admissao"
    r"|cisnienie (bezwzgledne )?w kolektorze dolotowym|进气歧管(绝对)?压力"
    r"|吸気管(絶対)?圧力?",
    "intake_c": r"intake (air )?temperature|ansauglufttemperatur|temperatura del aire de admision"
    r"|температура (всасываемого воздуха|воздуха на впуске)"
    r"|temperature (de l )?air d admission|temperatura (dell )?aria (aspirata|(di )?aspirazione)"
    r"|temperatura do ar d[ea] admissao|inlaatluchttemperatuur"
    r"|temperatura powietrza dolotowego|进气温度|吸気温度?",
    "throttle_pct": r"throttle position( manifold)?|drosselklappenstellung|положение дроссельной заслонки",
    "load_pct": r"engine load|calculated engine load( value)?|(berechnete )?motorlast",
    "odometer_km": r"odometer( from ecu)?",
    "battery_pct": r"hybrid (ev )?battery (charge|pack remaining (life|charge))",
    "voltage_v": r"voltage (obd adapter|control module)|(control|obd) module voltage",
}

# Worked out by the app, or of something else, though in a measurement's unit.
DERIVED = re.compile(
    r"average|trip|co2|calculated|instant|difference|fuel flow rate"
    r"|consumption|x ?1000|max|sensor ?[2-8]|bank 2"
    r"|durchschnitt|moyen|medi[ao]|promedio|gemiddeld|sredni|средн|мгновен|momentan|平均|瞬"
)
ENGINE_WORDS = re.compile(r"intake|manifold|admis|ansaug|aspiraz|inlaat|dolot|впуск|进气|吸気")
RPM_UNITS = ("rpm", "u min", "1 min", "tr min", "giri min", "obr min", "об мин")

Conversion = tuple[float, float]  # reading = value × the first + the second
SAME = (1.0, 0.0)


def _scales(factors: dict[str, float]) -> dict[str, Conversion]:
    return {unit: (factor, 0.0) for units, factor in factors.items() for unit in units.split(",")}


SPEEDS = _scales(
    {
        "km h,kmh,kph,km hr,km u,km t,км ч,км год,公里 小时": 1,
        "mph,mi h": MILE_KM,
        "m s,meters second,м с": 3.6,
        "knots,kn": KNOT_KMH,
    }
)
# A reading that is not listed here has one unit only, however it is spelt.
UNITS = {
    "speed_kmh": SPEEDS,
    "obd_speed_kmh": SPEEDS,
    "error_m": _scales({",m,м": 1, "ft,feet": 0.3048}),
    "maf_gps": _scales(
        {
            "g s,g sec,г с,г сек,l s": 1,
            "kg h,kg hr,кг ч": 1 / 3.6,
            "kg min": 1000 / 60,
            "lb min": 453.59237 / 60,
        }
    ),
    "fuel_rate_lph": _scales(
        {"l h,l hr,l u,л ч,л год": 1, "l m,l min": 60, "cc min,ml min": 0.06, "gal h,gal hr": US_GALLON_L}
    ),
    "map_kpa": _scales(
        {"kpa,кпа": 1, "psi": 6.894757, "bar,бар": 100, "mbar,hpa": 0.1, "inhg,in hg": 3.386389}
    ),
    "intake_c": {"c": SAME, "с": SAME, "f": (5 / 9, -160 / 9)},
    "odometer_km": _scales({"km,км": 1, "miles,mi": MILE_KM}),
}


def plain(text: str) -> str:
    """Lower-case words. A degree sign goes, with the letter that a wrong code page puts before it."""
    return " ".join(re.findall(r"[^\W_]+", _unaccented(text.replace("Â°", "").replace("º", "")).lower()))


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


_MATCHERS = {name: re.compile(_unaccented(pattern)) for name, pattern in PATTERNS.items()}


def split_heading(heading: str) -> tuple[str, str]:
    """`Speed (OBD)(km/h)` is a label and a unit."""
    label, bracket, unit = heading.strip().rpartition("(")
    return (label.strip(), unit[:-1]) if bracket and unit.endswith(")") else (heading.strip(), "")


def reading_named(label: str) -> str | None:
    words = plain(label)
    return next((name for name, pattern in _MATCHERS.items() if pattern.fullmatch(words)), None)


def looks_measured(label: str, unit: str) -> bool:
    """Whether an unknown label may be a reading that distance or fuel could use."""
    words, spelt = plain(label), plain(unit)
    telling = (*SPEEDS, *RPM_UNITS, *UNITS["maf_gps"], *UNITS["fuel_rate_lph"])
    of_intake = spelt in (*UNITS["map_kpa"], *UNITS["intake_c"]) and ENGINE_WORDS.search(words)
    undecodable = "\ufffd" in label and "\ufffd" in unit
    return bool(spelt in telling or of_intake or undecodable) and not DERIVED.search(words)


def conversion(name: str, unit: str) -> Conversion | None:
    return UNITS[name].get(plain(unit)) if name in UNITS else SAME
