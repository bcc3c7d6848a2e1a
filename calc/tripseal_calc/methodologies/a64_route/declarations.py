"""What every report states: the caveat, the conditions that need a document, and our readings of the text."""

from tripseal_calc.framework.results import Condition

CAVEAT = (
    "This methodology is a proposal to the Article 6.4 mechanism and has not been approved. "
    "These figures are not creditable under it."
)

CONDITIONS = (
    Condition(
        "new_functions",
        "Identifying, prompting and monitoring are new to an existing navigation platform.",
        "¶8",
    ),
    Condition("navigation_only", "The activity changes no vehicle, part or fuel.", "¶8"),
    Condition("no_double_counting", "No mandatory scheme or other market counts these reductions.", "¶10"),
    Condition("host_party", "The host Party has assessed the activity against its plans and goals.", "¶12"),
    Condition("regulatory_analysis", "No law or support scheme brings the activity about.", "¶16"),
    Condition("investment_analysis", "A simple cost or benchmark analysis shows it to be additional.", "¶26"),
    Condition("bau_policies", "Business as usual was assessed against policies and targets.", "¶64"),
    Condition("ex_ante_comparison", "Ex ante, the adjusted baseline is within conservative BAU.", "¶73"),
    Condition("approved_map", "Link lengths were measured in advance, on an approved map.", "¶75"),
    Condition(
        "official_fleet_data", "Ratings and stock come from official records that are complete.", "§15"
    ),
    Condition("speed_factor_bound", "Speed factors are the upper bound of their 95% interval.", "¶77"),
    Condition("sample_size", "Any stratum that takes its upper bound has a reason not to draw more.", "¶88"),
)

READINGS = (
    (
        "Data year",
        "The latest of the three years before with a stock, ratings for each class of it, and two "
        "schemes that can be sampled. Its stock weights every speed factor of the year reported.",
    ),
    (
        "Petrol",
        "An NCV or EF_CO2 that is absent, or outside the IPCC's range on either side, gives way to "
        "the lower bound (¶62, stricter than §14). Of several factors for Eq. 3, the lowest applies.",
    ),
    ("Eq. 9", "DA_y1 is BE_history less BE_adj in the first year, and never below 0."),
    (
        "Eq. 27 and 28",
        "The 8 after Eq. 27 marks a footnote and is no power. Ages run from 0 to 15. Where the stock is "
        "known without its ages, the survivors' proportions divide it.",
    ),
    ("Eq. 34", "It omits the deduction of Eq. 17, which ¶76 says to subtract. It is subtracted."),
    ("Speed factors", "They are linear between the table's speeds, and flat beyond its ends."),
    (
        "Prompt",
        "Exactly one route is prompted, and the predicted speeds must show it to be lowest. Ties are lowest.",
    ),
    (
        "Links",
        "A link counts, at the table's length, when valid fixes confirm its entry and exit in order, with "
        "no gap between. A gap costs that link alone. A deviation ends the count for good.",
    ),
    (
        "Reroutes",
        "A device's next scheme ends the count of the one before. If the vehicle is under way and the new "
        "prompted route is only the remaining links, with or without the current one, it is a recalculation. "
        "Within 25 m past a node, the link behind is still current too.",
    ),
    (
        "Counting once",
        "Where two schemes confirm a vehicle's same travel, the earlier has it. Of schemes with one name "
        "the earliest stands, and a device's signed plan prevails over the table's copy.",
    ),
    (
        "Observed speeds",
        "By link and clock-aligned interval, at the unrounded time of Eq. 29. link_speeds prevails. "
        "The fleet's tracks fill what it lacks, as the link's length over the mean time taken.",
    ),
    (
        "Ex post",
        "Routes are compared whole. One fully observed route below the prompted one makes the prediction "
        "wrong, and d_i and E_i then run over the confirmed links. Otherwise a missing speed means no "
        "distance and no deduction.",
    ),
    (
        "Frame",
        "The data year's schemes from petrol vehicles, driven or not, but for recalculations, single "
        "routes, duplicates and undated plans. A stratum with under two usable schemes is merged.",
    ),
    (
        "Sample",
        "Eq. 20 is rounded up, to at least 30 and at most the stratum. The draw is by ascending SHA-256 "
        "of seed:scheme, passing over those with a speed missing. A merged stratum keeps its own earlier V.",
    ),
    (
        "Eq. 23",
        "SE has the finite population correction that Eq. 20 assumes. Over the margin, use mean + z · SE.",
    ),
)
