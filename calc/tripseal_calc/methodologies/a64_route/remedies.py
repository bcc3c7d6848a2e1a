"""What would mend each reason that a scheme can have."""

from tripseal_calc.framework.remedies import COMMON_REMEDIES

REMEDIES = COMMON_REMEDIES | {
    "common_practice": "Nothing, unless similar_vehicles or all_vehicles is wrong.",
    "unknown_vehicle": "Import a devices row that names its vehicle, and that vehicle to vehicles.",
    "not_petrol": "If it does run on petrol alone, import its row of vehicles with that fuel.",
    "no_rights_agreement": "Obtain the driver's agreement, and name it under rights_agreement in vehicles.",
    "outside_area": "Nothing, unless registered_in or host_city is wrong.",
    "bad_plan": "Import the links that it lacks or, for an imported plan, its corrected rows.",
    "duplicate_scheme": "Nothing for this scheme. Have the navigator give each a name of its own.",
    "single_route": "Nothing for this scheme. Have the navigator offer at least two routes.",
    "recalculation": "Nothing: its kilometres count under the earlier scheme.",
    "prompt_mismatch": "Nothing for this scheme. Have the navigator prompt the route that Eq. 16 gives.",
    "no_track": "Let the device sync, or import its track, if it has one for that time.",
    "wrong_prediction": "Nothing, unless link_speeds is wrong. Better speed forecasts make it rarer.",
    "unverifiable": "Import link_speeds for every link of every route, at the time it would be reached.",
    "deviation": "Nothing: the rest of the route was not driven.",
    "gap": "Nothing for this drive. Check the receiver's power and its view of the sky.",
    "unconfirmed": "Let the device sync, if it holds more of the drive. Else nothing.",
    "ambiguous": "Nothing for this drive. Give the receiver a clearer view of the sky.",
    "rerouted": "Nothing: the later scheme is judged on its own.",
    "counted_already": "Nothing: those kilometres count once.",
}
