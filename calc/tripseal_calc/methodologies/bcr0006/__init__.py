"""BCR0006, the conversion of vehicles from gasoline to natural gas.

`fills` puts the stations' records in order, `eligibility` rules on each, `emissions` weighs it, and `year`
adds them up. `record_check` and `cross_check` test the records against paper and against distance.
"""

from tripseal_calc.framework.methodology import Methodology, Worksheet

from . import ex_ante, record_check
from .declarations import CONDITIONS, READINGS
from .equations import EQUATIONS
from .parameters import GasParameters
from .reasons import REASONS
from .remedies import REMEDIES
from .tables import TABLES
from .year import assess

METHODOLOGY = Methodology(
    id="bcr0006",
    title="BioCarbon BCR0006, conversion of vehicles from gasoline to natural gas",
    version="1.1",
    item_name="fill",
    parameters=GasParameters,
    tables=TABLES,
    reasons=REASONS,
    remedies=REMEDIES,
    unused_trips="Fills are credited, not trips. A trip only serves to cross-check the gas bought.",
    equations=EQUATIONS,
    conditions=CONDITIONS,
    readings=READINGS,
    assess=assess,
    worksheets=(
        Worksheet("ex-ante", "The reductions expected from gasoline use (Eq. 1 to 3)", ex_ante.worksheet),
        Worksheet("record-check", "The records to check against paper (§12.6.1)", record_check.worksheet),
    ),
)
