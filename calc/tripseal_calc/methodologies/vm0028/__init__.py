"""VM0028, Methodology for Carpooling."""

from tripseal_calc.framework.inputs import Inputs
from tripseal_calc.framework.methodology import Methodology
from tripseal_calc.framework.results import Assessment

from .parameters import CarpoolParameters
from .tables import TABLES


def assess(inputs: Inputs[CarpoolParameters], year: int) -> Assessment:
    raise NotImplementedError


METHODOLOGY = Methodology(
    id="vm0028",
    title="VCS VM0028, Methodology for Carpooling",
    version="1.0",
    item_name="carpool trip",
    parameters=CarpoolParameters,
    tables=TABLES,
    reasons=(),
    equations=(),
    conditions=(),
    readings=(),
    assess=assess,
)
