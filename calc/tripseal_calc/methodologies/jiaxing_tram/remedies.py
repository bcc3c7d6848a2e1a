"""What would mend each reason that a ride can have."""

from tripseal_calc.framework.remedies import COMMON_REMEDIES

REMEDIES = COMMON_REMEDIES | {
    "no_consent": "If the rider had consented by that day, import that period to riders.",
    "overlap": "Nothing, unless the times of one of the two rides are wrong.",
    "same_stop": "Nothing, unless one of its stops was recorded wrongly.",
    "outside_area": "Nothing, unless the stop's position or the city's outline in areas is wrong.",
    "before_2020_09_22": "Nothing, unless its date was recorded wrongly.",
    "no_ticket": "Import the rider's ticket or taps for this ride.",
    "no_tap_in": "Import the missing tap in, if the gate recorded one.",
    "duplicate_tap": "Nothing: the earlier tap stands.",
    "no_tap_out": "Import the missing tap out, if the gate recorded one.",
    "unknown_stop": "Import that stop to stops, spelt as the ticket spells it.",
    "no_common_line": "Import the change of line as two rides, or the missing rows of stops.",
    "no_road_path": "Import links that join the two stops.",
    "stop_far_from_road": "Import links that cover that stop.",
}
