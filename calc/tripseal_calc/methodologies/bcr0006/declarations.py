"""What every BCR0006 report states: the conditions that need a document, and our readings of the text."""

from tripseal_calc.framework.results import Condition

CONDITIONS = (
    Condition("conversions", "The vehicles ran on gasoline until they were converted.", "§5 a"),
    Condition("no_modal_shift", "The project moves nobody from one mode of transport to another.", "§5 c"),
    Condition("host_country", "The project is in Colombia.", "§5 e"),
    Condition("added_vehicles", "Vehicles added since validation meet the validated criteria.", "§9.1"),
    Condition("start_date", "The start date meets the programme's rules.", "§10.2, step 0"),
    Condition("alternatives", "The lawful alternatives to the project are identified.", "§10.2, step 1"),
    Condition(
        "investment_or_barriers", "Cost or another barrier holds the project back.", "§10.2, steps 2, 3"
    ),
    Condition("common_practice", "Registration eases that, and conversion is not common.", "§10.2, step 4"),
    Condition("factors", "The emission factors and μ are justified from reliable sources.", "§11"),
    Condition("archive", "Monitored data is kept until two years after the last period.", "§12"),
    Condition("quality_system", "A quality system governs the project's data.", "§12.5"),
    Condition("credit_tracking", "Verified reductions are tracked, so that none counts twice.", "§12.6.2"),
    Condition("document_control", "A written procedure controls documents and records.", "§12.6.3"),
)

READINGS = (
    (
        "Factors",
        "The text's commas are decimal: 9.00 kg/gal, 1.95 kg/m³ and 2.86 m³/gal. The gallon is the US one. "
        "The factor in Eq. 1 is gasoline's, although its legend names gas.",
    ),
    (
        "Vehicle types",
        "§5 prevails over Table 1, so a pickup earns only with accept_pickups. A camioneta may be a pickup, "
        "and is taken for one.",
    ),
    ("Plates", "They compare without case, spaces or hyphens, and are shown in capitals without either."),
    (
        "Conversion and tank",
        "A fill on the day of conversion counts, and so does one that exactly fills the tank. A larger one "
        "earns nothing at all. With no capacity given, fills count and are flagged.",
    ),
    (
        "Duplicates",
        "A receipt, compared without case or spaces, counts once across all stations and years. So does a "
        "vehicle, time and volume. The first by time, then by receipt, then by lower volume, stands, "
        "even if another rule excludes it.",
    ),
    ("Rights", "A blank, or a word such as no or pendiente, is no agreement."),
    ("Country", "Where a vehicle or a fill gives one, it must be Colombia."),
    (
        "Time claimed",
        "A fill claims its vehicle from the sale until later fills have replaced its volume, and for 14 "
        "days at most. If an earlier project credits any of that time, the whole fill is excluded.",
    ),
    (
        "Record check",
        "The sample is 10% of the year's records, excluded ones too, rounded up. Errors are counted among "
        "the drawn records that were checked, and stay counted once mended. A record earns no more than "
        "its paper shows. A review that is outstanding is a condition not shown, and deducts nothing.",
    ),
    (
        "Distance",
        "Stations' records alone earn credit. A month's fills are flagged if they exceed what the recorded "
        "distance could burn by more than a tankful. Little gas is no fault: the vehicle still runs on "
        "gasoline too.",
    ),
    (
        "Ex ante",
        "A year's gallons are prorated by the days after conversion and inside the crediting period. No "
        "rights agreement is needed yet.",
    ),
    ("Tables 7 and 8", "They hold credited fills only, from the project's first year to the one reported."),
)
