"""Plates, vehicle types and countries as clerks write them, in English or Spanish."""

import unicodedata
from functools import lru_cache

from tripseal_calc.framework.claims import subject

TYPES = {
    word: kind
    for kind, words in {
        "bus": "bus buses minibus microbus autobus omnibus buseta buseton",
        "car": "car cars automobile passengercar sedan hatchback automovil automoviles auto carro coche",
        "van": "van vans minivan furgoneta",
        "station wagon": "stationwagon stationwagons wagon estate estatecar vagoneta ranchera",
        # A camioneta may be a van, a wagon or a pickup, so it is the least eligible of them.
        "pickup": "pickup pickups pickuptruck pickuptrucks camioneta camionetas platon",
    }.items()
    for word in words.split()
}
COLOMBIA = frozenset(("colombia", "co", "col", "170", "republicadecolombia", "republicofcolombia"))
REFUSALS = frozenset(("", "0", "no", "none", "false", "pending", "ninguno", "falso", "pendiente"))


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


@lru_cache(maxsize=2**16)
def plate(text: str) -> str:
    return subject("vehicle", text).removeprefix("vehicle:")


def vehicle_type(text: str | None) -> str | None:
    return TYPES.get(plain(text or ""))


def abroad(country: str | None) -> bool:
    return country is not None and plain(country) not in COLOMBIA


def names_a_document(text: str | None) -> bool:
    return plain(text or "") not in REFUSALS
