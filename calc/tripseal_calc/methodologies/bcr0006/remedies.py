"""What would mend each reason that a fill can have."""

from tripseal_calc.framework.remedies import COMMON_REMEDIES

REMEDIES = COMMON_REMEDIES | {
    "unknown_vehicle": "Import the vehicle to vehicles, spelt as the station spells it.",
    "vehicle_type": (
        "If it is of an eligible type, import its row with that type. Pickups need accept_pickups."
    ),
    "before_conversion": "Nothing, unless converted_on in vehicles is wrong.",
    "no_rights_agreement": "Obtain the owner's agreement, and name it under rights_agreement in vehicles.",
    "over_tank_capacity": "Check the volume on the receipt and tank_m3, and import whichever was wrong.",
    "duplicate": "Nothing if it is one sale. If it is another, import it with its true receipt and time.",
    "outside_area": "Nothing, unless the country in vehicles or refuels is wrong.",
    "not_on_paper": "Find the receipt, and import what it shows to record_checks.",
    "paper_shows_less": "Nothing, unless the paper was misread: then correct record_checks.",
    "paper_shows_more": "Ask the station which volume is right, and import the correction.",
    "tank_unknown": "Import the vehicle's row with tank_m3 filled in.",
    "gas_exceeds_distance": (
        "Check that the device recorded all month, and that no other vehicle used the plate."
    ),
}
