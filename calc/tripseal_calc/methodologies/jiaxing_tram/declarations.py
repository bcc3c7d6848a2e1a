"""What every tram report states: the conditions that need a document, and our readings of the text."""

from tripseal_calc.framework.results import Condition

CONDITIONS = (
    Condition("benefit_sharing", "An agreement or notice passes the proceeds on to the riders.", "§4"),
    Condition("no_other_scheme", "The rides are claimed under no other voluntary scheme.", "§5"),
    Condition(
        "developer_rights", "The developer is licensed, and has the right to run the project.", "Table 8"
    ),
    Condition("developer_role", "The developer owns the underlying data, or acts for its owner.", "Table 8"),
    Condition("construction_permits", "The line has its land, planning and building permits.", "Table 8"),
    Condition(
        "data_access", "The monitoring platform's data sources and processing are described.", "Table 8"
    ),
    Condition(
        "data_checks", "Factors, distances and ride counts were checked against their sources.", "Table 8"
    ),
    Condition(
        "data_authorisation", "Riders' agreements lawfully authorise the use of their data.", "Table 8"
    ),
    Condition(
        "energy_accounts", "Traction and station energy agree with the operator's accounts.", "Table 8"
    ),
)

READINGS = (
    (
        "Baseline factor",
        "The published 0.234 kg/pkm stands, although Annex A's 0.248 ÷ 1.05 gives 0.236. From the cars "
        "table, annual distance weights the classes only if every class has one.",
    ),
    ("Tram factor", "From energy and turnover it is not rounded. With neither, it is the published 0.198."),
    (
        "Route ratio",
        "The default is Table 4's 1. Annex A's 0.885 was surveyed on line T1, and applies only where set.",
    ),
    (
        "Ridden km",
        "Along the line between the stops, else the record's distance, else the average ride. Of several "
        "lines, the ticket's, else the one that credits least. On a loop, the shorter way that it runs.",
    ),
    (
        "Road km",
        "The shortest directed path between the nodes nearest the stops, with nothing for the walk. Without "
        "both stops or a path, ridden km ÷ R_g. A ride longer than the drive may reduce less than nothing.",
    ),
    (
        "Stops",
        "Platforms of one station, or of one name within 300 m, are one stop. A stop that the table lacks "
        "counts as blank. Only known stops can be outside the city.",
    ),
    ("Consent", "Its first and last days count. Of a rider's periods, the last to have begun decides."),
    (
        "Overlap",
        "The earlier ride stands, and bars a later one even if it is itself excluded or began the year "
        "before. With no alighting time it lasts its ridden km at 20 km/h. In a tie, the first by name.",
    ),
    (
        "Taps",
        "A tap in pairs with the rider's next tap, if that is a tap out within 180 minutes. Alone it is a "
        "ticket with one stop. A lone tap out, or a tap repeated at one stop within 120 s, earns nothing.",
    ),
    (
        "Tracks",
        "A track that follows a line from stop to stop completes a ticket that agrees with it. It never "
        "overrules one, and alone it earns nothing. An unsigned or undated one leaves the ticket as it was.",
    ),
)
