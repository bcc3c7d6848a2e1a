"""Why a ride earns nothing, or deserves a look."""

from tripseal_calc.framework import reasons as common
from tripseal_calc.framework.reasons import Reason

NO_CONSENT = Reason("no_consent", "excludes", "The rider's consent does not cover that day.", "§5")
OVERLAP = Reason("overlap", "excludes", "The rider's earlier ride is still under way.", "§5")
SAME_STOP = Reason("same_stop", "excludes", "It ends at the stop where it began.", "§10.1.1 (2)")
OUTSIDE_AREA = Reason("outside_area", "excludes", "One of its stops lies outside the city.", "§6.1")
BEFORE_2020_09_22 = Reason("before_2020_09_22", "excludes", "It began before 22 September 2020.", "§6.1")
NO_TICKET = Reason(
    "no_ticket", "excludes", "The track follows a line but matches no ticket: it could be a car alongside."
)
NO_TAP_IN = Reason("no_tap_in", "excludes", "A tap out that follows no open tap in.")
DUPLICATE_TAP = Reason("duplicate_tap", "excludes", "It repeats the tap just before it, which stands.", "§5")
NO_TAP_OUT = Reason("no_tap_out", "flags", "A tap in with no tap out: it counts as a ticket with one stop.")
UNKNOWN_STOP = Reason("unknown_stop", "flags", "It names a stop that the stops table lacks.")
NO_COMMON_LINE = Reason(
    "no_common_line", "flags", "No one line joins its stops, so the recorded or average distance is used."
)
NO_ROAD_PATH = Reason(
    "no_road_path", "flags", "No links join its stops, so the route ratio is used.", "§10.1.1 (2)"
)
STOP_FAR_FROM_ROAD = Reason(
    "stop_far_from_road", "flags", "A stop is far from the nearest road node: the map may not cover it."
)

REASONS = (
    *(reason for reason in list(globals().values()) if isinstance(reason, Reason)),
    common.OUTSIDE_CREDITING_PERIOD,
    common.CLAIMED_ELSEWHERE,
    common.UNSIGNED_TRACK,
    common.UNTRUSTED_CLOCK,
)
