"""T-VER's methodology for switching from internal combustion engine vehicles to battery electric ones.

`records` gathers a vehicle's rows, and `activity` finds what it did (through `trips` where no table says).
`eligibility` rules on it, `emissions` weighs it with `factors`, `items` lists it, and `year` adds them up.
"""

from tripseal_calc.framework.methodology import Methodology

from .declarations import CONDITIONS, READINGS
from .equations import EQUATIONS
from .parameters import ElectricParameters
from .reasons import REASONS
from .remedies import REMEDIES
from .tables import TABLES
from .worksheets import WORKSHEETS
from .year import assess

METHODOLOGY = Methodology(
    id="tver-bev",
    title="T-VER, Switching from Internal Combustion Engine Vehicles to Battery Electric Vehicle",
    version="English text",
    item_name="vehicle-year",
    parameters=ElectricParameters,
    tables=TABLES,
    reasons=REASONS,
    remedies=REMEDIES,
    unused_trips="Its vehicle's year does not draw on it. Trips count only for a registered vehicle, "
    "on its days in the project, and where the distance is taken from trips.",
    equations=EQUATIONS,
    conditions=CONDITIONS,
    readings=READINGS,
    assess=assess,
    worksheets=WORKSHEETS,
)
