"""What every report states: the conditions that need a document, and our readings of the text."""

from tripseal_calc.framework.results import Condition

CONDITIONS = (
    Condition("additionality", "The project is additional under TGO's guidelines.", "§3"),
    Condition(
        "subsidies", "No vehicle is subsidised, or a financial test counts every subsidy and tax break.", "§3"
    ),
    Condition(
        "starting_date", "A signed purchase, hire-purchase or rental contract dates the project.", "Item 7"
    ),
    Condition(
        "legal_types",
        "The vehicles are registered under the Motor Vehicle or Land Transport Act.",
        "Condition 6",
    ),
    Condition("grid_supply", "The charging stations draw on no renewable supply.", "Condition 8"),
    Condition(
        "fuel_source", "Baseline fuel figures follow one of the options, in their order.", "§5.1.2, §5.2"
    ),
    Condition("random_samples", "Any sample was drawn at random, and is of Yamane's size.", "Appendix 1"),
    Condition(
        "charge_invoices", "Charging records are checked against invoices or drivers' records.", "§9.2.1"
    ),
    Condition(
        "monitoring_plan", "A plan covers meters, their calibration and how long data is kept.", "§9.1"
    ),
)

READINGS = (
    (
        "Natural gas",
        "The printed 56,100 tCO₂/GJ is the IPCC's 56,100 kg/TJ, or 0.0561 t/GJ. It applies whatever the "
        "replaced vehicle burnt.",
    ),
    ("Units", "NCV is entered in MJ. Eq. 5 then gives tonnes per kilometre, so Eq. 3 takes no 10⁻⁶."),
    (
        "Eq. 1 and 2",
        "Eq. 1 takes the project's own dp, route by route. Eq. 2 divides by P · dp, is worked for each "
        "replaced vehicle, and has no IR.",
    ),
    (
        "Eq. 4, 5 and 7",
        "Eq. 4 and 7 divide by SEC. The power of IR is the year less the category's data_year.",
    ),
    (
        "SEC",
        "Under distance it is the vehicle's charged energy over its distance. Under charging it is the "
        "category's kwh_per_km or, if that is blank, the survey's.",
    ),
    (
        "Grid",
        "The factor is that of issuance_year, else the latest before it. Transmission loss applies under "
        "distance and charging, and not in Eq. 6.",
    ),
    (
        "Part years",
        "Days count that lie in service, in the crediting period and before any mandate. Charges and trips "
        "count by their time. A yearly distance or load is multiplied by those days over 365, or 366.",
    ),
    ("Buses", "Condition 6 lists them and condition 7 excludes them. Condition 7 prevails."),
    ("Monitoring", "Condition 4 holds under every option: a vehicle needs both charges and a distance."),
    (
        "Renewable charging",
        "One such charge in the calendar year excludes the vehicle for that year. A charge that does not say "
        "is taken as the grid's, with a warning.",
    ),
    (
        "Trucks",
        "Outside service, the whole year's load must lie within 5% of the replaced truck's. If either is "
        "missing, the truck is excluded.",
    ),
    (
        "Trips",
        "They give the distance where distances has no row. Where receiver and vehicle disagree, or "
        "two devices record the same time, the shorter counts. An unsigned or undated trip adds nothing, "
        "while all the electricity still counts.",
    ),
    (
        "Repeats",
        "Plates compare without case, spaces or hyphens. Charges of one vehicle, time and energy count "
        "once under charging, and in full under the other options, where that credits less.",
    ),
    (
        "Other projects",
        "A credited vehicle claims its counted days. If an earlier project credits any moment of them, the "
        "vehicle's whole year is excluded, since yearly totals and charges cannot be split by trip.",
    ),
    (
        "Top 20%",
        "The top is the most efficient fifth of the fleet: by distance driven where that is given, else by "
        "number. The vehicle on the boundary counts in part.",
    ),
    (
        "Samples",
        "Yamane's size is rounded half up. A survey's population is the category's vehicles in service "
        "that year.",
    ),
    (
        "Unmonitored groups",
        "They count under distance only. DD and SEC are those of the surveyed vehicles that drove. In 0.9^t, "
        "t is 0 in the year that the group entered service, and N is not rounded.",
    ),
)
