"""What would mend each reason that a vehicle's year can have."""

from tripseal_calc.framework.remedies import COMMON_REMEDIES

REMEDIES = COMMON_REMEDIES | {
    "not_in_service": "Nothing, unless in_service_from or in_service_to in vehicles is wrong.",
    "unknown_vehicle": "Import the vehicle to vehicles, or correct the records that misspell it.",
    "duplicate_vehicle": "Import vehicles again with --replace and one row for this plate.",
    "type_differs": "Nothing, unless type or baseline_type in vehicles is wrong.",
    "rating_differs": "Nothing, unless rating or baseline_rating in vehicles is wrong.",
    "conversion_not_approved": "Obtain the approval, and name it under conversion_approval in vehicles.",
    "no_charging_records": "Import its charges for that year, or for a group, its category's survey.",
    "no_distance": "Import its row of distances for that year, or let its agent sync.",
    "bus": "Nothing, unless its type in vehicles is wrong.",
    "renewable_charging": "Nothing, unless a row of charges is wrongly marked as renewable.",
    "baseline_not_retired": "Name the evidence of retirement under baseline_retirement in vehicles.",
    "no_load": "Import its rows of loads for that year.",
    "no_baseline_service": "Import the replaced vehicle's row to baseline_service.",
    "load_differs": "Nothing, unless its rows of loads or baseline_service are missing or wrong.",
    "not_monitored": "List and monitor its vehicles one by one, or use the distance option.",
    "sample_too_small": "Survey more vehicles and import them. `tripseal worksheet` draws the sample.",
    "repeated_charge": (
        "If one charge was exported twice, import charges with --replace and without the repeat."
    ),
    "part_year": "Nothing is needed.",
}
