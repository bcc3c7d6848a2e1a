"""What would mend each reason that a carpool trip can have."""

from tripseal_calc.framework.remedies import COMMON_REMEDIES

REMEDIES = COMMON_REMEDIES | {
    "mil_on": "Nothing for this trip. Have the vehicle's fault repaired.",
    "mil_unknown": "Nothing for this trip. Run `tripseal-agent doctor` in the vehicle to test the dongle.",
    "no_vin": "Nothing for this trip. Run `tripseal-agent doctor` in the vehicle to see if it gives a VIN.",
    "several_vins": "Nothing for this trip. Keep each dongle in one vehicle.",
    "unknown_vehicle": "Import a row of vehicles with that VIN.",
    "outside_area": "If the community does reach there, import its true outline to areas.",
    "area_not_additional": "Nothing, unless that area's rows in mode_shares are wrong.",
    "no_eligible_member": "Mend what a member's baseline was lost to.",
    "fampool_excluded": "Unset exclude_fampools, if the project's description admits fampools.",
    "not_registered": "If they had joined by that day, import their row to members.",
    "confirmation_lapsed": (
        "Have them confirm their details, and import the row. It counts from its confirmed_on."
    ),
    "baseline_alternative_mode": "If they do own a vehicle, import it and name it in members. Else nothing.",
    "alternative_unknown": "Import their row of members with alternative_minutes filled in.",
    "baseline_carpool_only": "Nothing, unless their carpool_days were entered wrongly.",
    "baseline_work_from_home": "Nothing, unless their alone_days were entered wrongly.",
    "not_commute": "Nothing, unless their home or workplace in members is wrong.",
    "repeat_commute": "Nothing: the day's earlier trip has the credit.",
    "fampool": "Nothing is needed, unless an address in members is wrong.",
}
