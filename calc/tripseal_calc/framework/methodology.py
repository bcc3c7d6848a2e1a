"""All that the collector knows of a methodology."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic

from .advice import Adviser
from .equations import Equation
from .inputs import Inputs
from .project import P
from .reasons import Reason
from .results import Assessment, Condition, ResultTable
from .tables import Row, Table


@dataclass(frozen=True)
class Worksheet(Generic[P]):
    """A computation beside the year's report, such as an ex-ante estimate or a sample to draw."""

    name: str
    about: str
    compute: Callable[[Inputs[P], int], Sequence[ResultTable]]  # the first table is the one written as CSV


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
    remedies: Mapping[str, str] = field(default_factory=dict)  # what would mend each reason, by its code
    worksheets: tuple[Worksheet[P], ...] = ()
    adviser: Adviser[P] | None = None
    unused_trips: str = ""  # why no item may rest on a trip of one of the project's devices
    caveat: str = ""  # printed on every report
