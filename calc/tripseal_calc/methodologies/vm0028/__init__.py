"""VM0028, Methodology for Carpooling.

Readings become sub-trips in `sub_trips` (through `presence`, `motion` and `occupancy`), and those become
carpool trips in `trips`. `eligibility` rules on each, `emissions` weighs it, and `year` adds them up.
"""

from tripseal_calc.framework.methodology import Methodology

from .declarations import CONDITIONS, READINGS
from .equations import EQUATIONS
from .parameters import CarpoolParameters
from .reasons import REASONS
from .remedies import REMEDIES
from .tables import TABLES
from .year import assess

METHODOLOGY = Methodology(
    id="vm0028",
    title="VCS VM0028, Methodology for Carpooling",
    version="1.0",
    item_name="carpool trip",
    parameters=CarpoolParameters,
    tables=TABLES,
    reasons=REASONS,
    remedies=REMEDIES,
    unused_trips="Nobody is shown to have ridden along. That takes two members' devices "
    "that report the same dongle and travel together.",
    equations=EQUATIONS,
    conditions=CONDITIONS,
    readings=READINGS,
    assess=assess,
)
