"""Why a scheme earns nothing, or less than its prompted route."""

from tripseal_calc.framework import reasons as common
from tripseal_calc.framework.reasons import Reason, exclusion


def _reduces(code: str, words: str) -> Reason:
    return Reason(code, "reduces", words, "¶75")


OUTSIDE_CREDITING_PERIOD = common.OUTSIDE_CREDITING_PERIOD
CLAIMED_ELSEWHERE = common.CLAIMED_ELSEWHERE
UNSIGNED_TRACK = common.UNSIGNED_TRACK
UNTRUSTED_CLOCK = common.UNTRUSTED_CLOCK
COMMON_PRACTICE = exclusion(
    "common_practice", "Similar activities guide 10% or more of the city's cars.", "¶45"
)
UNKNOWN_VEHICLE = exclusion("unknown_vehicle", "Its device is fitted to nothing in the vehicles table.", "¶8")
NOT_PETROL = exclusion("not_petrol", "The vehicle is not registered as running on petrol alone.", "¶8")
NO_RIGHTS_AGREEMENT = exclusion("no_rights_agreement", "The driver has not ceded the reductions.", "¶10")
OUTSIDE_AREA = exclusion("outside_area", "The vehicle is not registered in the host city.", "¶57")
BAD_PLAN = exclusion("bad_plan", "A route is not on the network, or the plan contradicts itself.", "§15")
DUPLICATE_SCHEME = exclusion("duplicate_scheme", "An earlier scheme has the same name.", "¶10")
SINGLE_ROUTE = exclusion("single_route", "It offers fewer than two routes.", "¶4")
RECALCULATION = exclusion("recalculation", "It only repeats what remained of the route being driven.", "¶75")
PROMPT_MISMATCH = exclusion(
    "prompt_mismatch", "The predicted speeds do not show one prompted route to emit least.", "Eq. 16"
)
NO_TRACK = exclusion("no_track", "No valid fix came soon after departure and before the next scheme.", "¶75")
WRONG_PREDICTION = exclusion("wrong_prediction", "At the speeds observed, another route emitted less.", "¶76")
UNVERIFIABLE = exclusion("unverifiable", "An observed speed is missing on one of its routes.", "¶76")
DEVIATION = _reduces("deviation", "The vehicle left the route, and nothing counts after that.")
GAP = _reduces("gap", "Fixes on a link lie too far apart in time, so that link does not count.")
UNCONFIRMED = _reduces(
    "unconfirmed", "The track began late, ended early or missed a node, so some links do not count."
)
AMBIGUOUS = _reduces("ambiguous", "The fixes fit another street too, so some links do not count.")
REROUTED = _reduces("rerouted", "A later scheme took over before the route's end.")
COUNTED_ALREADY = _reduces("counted_already", "Some of it counts under an earlier scheme of the vehicle.")

REASONS = tuple(value for value in globals().values() if isinstance(value, Reason))
