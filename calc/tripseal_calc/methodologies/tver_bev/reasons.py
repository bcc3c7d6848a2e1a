"""Why a vehicle's year earns nothing, or less."""

from tripseal_calc.framework import reasons as common
from tripseal_calc.framework.reasons import Reason, exclusion

OUTSIDE_CREDITING_PERIOD = common.OUTSIDE_CREDITING_PERIOD._replace(
    words="None of its days in service that year lies in the crediting period, before any legal mandate."
)
CLAIMED_ELSEWHERE = common.CLAIMED_ELSEWHERE
NOT_IN_SERVICE = exclusion("not_in_service", "It was in service on no day of the year.", "§9.2.1")
UNKNOWN_VEHICLE = exclusion("unknown_vehicle", "Records name it, but the vehicles table does not.", "§2.2")
DUPLICATE_VEHICLE = exclusion("duplicate_vehicle", "Another row of vehicles spells the same plate.", "§9.2.1")
TYPE_DIFFERS = exclusion("type_differs", "It replaces a vehicle of another type.", "Condition 1")
RATING_DIFFERS = exclusion(
    "rating_differs", "Its power or maximum load is too far from the replaced vehicle's.", "Condition 2"
)
CONVERSION_NOT_APPROVED = exclusion(
    "conversion_not_approved", "It is a conversion with no legal approval.", "Condition 3"
)
NO_CHARGING_RECORDS = exclusion(
    "no_charging_records", "No electricity is recorded for its counted days.", "Condition 4"
)
NO_DISTANCE = exclusion(
    "no_distance", "No table or trip gives a distance for its counted days.", "Condition 4"
)
BUS = exclusion("bus", "Buses are not eligible.", "Condition 7")
RENEWABLE_CHARGING = exclusion(
    "renewable_charging", "It was charged from a renewable source that year.", "Condition 8"
)
BASELINE_NOT_RETIRED = exclusion(
    "baseline_not_retired", "Nothing shows that the replaced vehicle is out of use.", "Condition 9"
)
NO_LOAD = exclusion("no_load", "The loads table gives it no load for the year.", "§5.1, §5.2")
NO_BASELINE_SERVICE = exclusion("no_baseline_service", "It has no row in baseline_service.", "§5.1.1, §5.2")
LOAD_DIFFERS = exclusion(
    "load_differs", "A truck's yearly load is not shown to be near the replaced truck's.", "§5.2"
)
NOT_MONITORED = exclusion(
    "not_monitored", "An unmonitored group counts under the distance option only.", "§5.2"
)
SAMPLE_TOO_SMALL = exclusion(
    "sample_too_small",
    "A group's category has fewer rows in survey than Yamane's formula asks.",
    "Appendix 1",
)
# A trip is a small part of a vehicle's year, so these two cost that trip alone.
UNSIGNED_TRACK = common.UNSIGNED_TRACK._replace(
    effect="reduces", words="Imported tracks add no distance, since accept_imported_tracks is not set."
)
UNTRUSTED_CLOCK = common.UNTRUSTED_CLOCK._replace(
    effect="reduces", words="Trips recorded with no trustworthy time add no distance."
)
DISTANCE_MISMATCH = common.DISTANCE_MISMATCH
REPEATED_CHARGE = Reason(
    "repeated_charge", "flags", "Charges share their time and energy; repeats add nothing to the baseline."
)
PART_YEAR = Reason("part_year", "flags", "Only some days count, and yearly totals are prorated by them.")

REASONS = tuple(value for value in list(globals().values()) if isinstance(value, Reason))
