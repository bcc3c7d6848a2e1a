"""All that the collector knows of a methodology."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from .equations import Equation
from .inputs import Inputs
from .project import P
from .reasons import Reason
from .results import Assessment, Condition
from .tables import Row, Table


@dataclass(frozen=True, kw_only=True)
class Methodology(Generic[P]):
    id: str
    title: str
    version: str
    item_name: str  # such as "carpool trip"
    parameters: type[P]
    tables: tuple[Table[Row], ...]
    reasons: tuple[Reason, ...]
    equations: tuple[Equation[...], ...]
    conditions: tuple[Condition, ...]  # those that need a document, named under [project.NAME.documents]
    readings: tuple[tuple[str, str], ...]  # subject, and how we read the text where it is open or wrong
    assess: Callable[[Inputs[P], int], Assessment]
    caveat: str = ""  # printed on every report
