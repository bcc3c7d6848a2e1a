"""The low-carbon navigation methodology proposed to the Article 6.4 mechanism.

`evidence` gathers `schemes`, the `drives` that followed them and `observed_speeds`. `items` counts their
kilometres after `verification`, `factors` finds EF_BL and EF_AE, and `year` turns them into tonnes.
"""

from tripseal_calc.framework.methodology import Methodology

from .advice import ADVISER
from .declarations import CAVEAT, CONDITIONS, READINGS
from .equations import EQUATIONS
from .parameters import RouteParameters
from .reasons import REASONS
from .remedies import REMEDIES
from .tables import TABLES
from .worksheets import WORKSHEETS
from .year import assess

METHODOLOGY = Methodology(
    id="a64-low-carbon-route",
    title="GHG emission reductions through shifting to a low-carbon navigation route for passenger vehicles",
    version="01.0, as proposed to the Article 6.4 mechanism",
    item_name="navigation planning scheme",
    parameters=RouteParameters,
    tables=TABLES,
    reasons=REASONS,
    remedies=REMEDIES,
    unused_trips="No navigation plan covers it. Only a drive that follows a scheme's prompted route earns.",
    equations=EQUATIONS,
    conditions=CONDITIONS,
    readings=READINGS,
    assess=assess,
    worksheets=WORKSHEETS,
    adviser=ADVISER,
    caveat=CAVEAT,
)
