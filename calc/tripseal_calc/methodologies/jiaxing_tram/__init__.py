"""JXPHCER-03-001-V01, Jiaxing's carbon-inclusion methodology for tram rides.

Tickets and taps become `journeys`, which `tracks` completes through `following`. `distances` measures each
over the `tramway` and the roads, `eligibility` rules on it, and `year` adds them up.
"""

from tripseal_calc.framework.methodology import Methodology

from .declarations import CONDITIONS, READINGS
from .equations import EQUATIONS
from .parameters import TramParameters
from .reasons import REASONS
from .remedies import REMEDIES
from .tables import TABLES
from .year import assess

METHODOLOGY = Methodology(
    id="jiaxing-tram",
    title="Jiaxing carbon inclusion, JXPHCER-03-001-V01: low- and medium-capacity rail transit",
    version="V01",
    item_name="ride",
    parameters=TramParameters,
    tables=TABLES,
    reasons=REASONS,
    remedies=REMEDIES,
    unused_trips="It is not shown to follow a tram line from one stop to another, so it is no ride.",
    equations=EQUATIONS,
    conditions=CONDITIONS,
    readings=READINGS,
    assess=assess,
)
