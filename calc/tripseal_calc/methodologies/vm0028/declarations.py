"""What every VM0028 report states: the conditions that need a document, and our readings of the text."""

from tripseal_calc.framework.results import Condition

CONDITIONS = (
    Condition(
        "regulatory_surplus", "No law or policy mandates carpooling in the community areas.", "§7, step 1"
    ),
    Condition("barriers", "The project faces a barrier that carbon revenue helps to overcome.", "§7, step 2"),
    Condition("member_attestation", "Each member attests that their survey is true and complete.", "§6"),
    Condition("seasons", "The number of seasons suits the local climate.", "§9.1"),
    Condition("route_source", "Baseline distances and times come from mapping software.", "Appendix 1"),
    Condition("fuel_method", "The way that fuel is derived from OBDII readings is a published one.", "§9.2"),
    Condition("archive", "Monitored data is kept until two years after the crediting period.", "§9.3"),
)

READINGS = (
    (
        "Baseline mode",
        "The criteria of §6 overlap. They are tested in the order (a), (b), (e), (c), then (d) and (f). A "
        "blank time for the alternative is not eligible; none means that there is no alternative.",
    ),
    (
        "Confirmation",
        "A member's row holds from its confirmed_on until their next row, and lapses after two years. A "
        "ride before their first row earns nothing.",
    ),
    (
        "Riding together",
        "Members report the same dongle over at least 120 s and 500 m of movement, and stay within 100 m "
        "of each other. Devices that read different VINs are never together.",
    ),
    (
        "Several dongles",
        "A member is in one vehicle at a time: the one that their device reads, else the one that they "
        "stay with clearly longer, else the nearer.",
    ),
    (
        "Sub-trips",
        "A drive is cut where its occupants change, and counts once however many devices report it. Up to "
        "60 s or 100 m with some of the occupants missing belongs to the fuller sub-trip beside it.",
    ),
    (
        "Carpool trip",
        "Sub-trips that share a member, at most 20 minutes apart, of which one at least is shared. Legs "
        "driven alone count. A fault in any sub-trip excludes the whole trip.",
    ),
    (
        "VIN and warning light",
        "Each must be read in every sub-trip. One of 60 s or less may rely on readings within 60 s of it.",
    ),
    (
        "Fitted devices",
        "A device that no member carries is no occupant. It may supply the path, the fuel and the warning "
        "light, but not the VIN, which §9.2 wants from a member.",
    ),
    (
        "Commute",
        "A member's part runs from within 1,000 m of home to within 1,000 m of work, or back. It earns "
        "once per direction and local day; an excluded trip does not use that up.",
    ),
    ("Ineligible members", "They add no baseline, and the trip's emissions still count in full."),
    (
        "Distance",
        "Where receiver and vehicle disagree, the longer counts. A silence within a drive counts at least "
        "as the straight line across it.",
    ),
    ("Published efficiency", "City and highway figures are averaged as consumption per kilometre."),
    (
        "Baseline efficiency",
        "An FFV's V is its measured fuel over the distance measured, on credited sub-trips of the 91 days "
        "before. Under 100 km it is the lower of that and the published figure. A PHEV's is the published "
        "one.",
    ),
    (
        "Fuel reading",
        "It must cover 90% of a sub-trip's time, not counting a wait in which the vehicle stood and "
        "nothing recorded. The rest is filled at the higher of the measured and the published rate. A CNG "
        "vehicle's reading, and an FFV's reading of nothing at all, are not used.",
    ),
    (
        "Grid factor",
        "A sub-trip takes that of the area where it starts, and a baseline that of the member's home or, "
        "if that is in no area, of their ride's home end. Of overlapping areas, the one that credits less.",
    ),
    (
        "Servers",
        "Every month that touches the crediting period counts whole. One that is missing although it has "
        "credited trips is a warning, and a condition not shown.",
    ),
    (
        "Fampool",
        "§3.1 defines it and no rule uses it. It is flagged, and excluded only on request. Points within "
        "25 m are one address.",
    ),
    (
        "Common practice",
        "Carpools and vanpools of every size are one mode. An area that fails step 3 is excluded; one with "
        "no shares is reported as not shown.",
    ),
    (
        "Shares",
        "A member's share is their own baseline, and an equal part of each sub-trip that they rode in.",
    ),
)
