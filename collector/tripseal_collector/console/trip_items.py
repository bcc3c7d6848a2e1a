"""What each project made of a trip: the items that rest on it, and every rule's verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from tripseal_calc.framework.results import Item
from tripseal_collector.explain.model import Explanation, Finding
from tripseal_collector.trips.finding import nearest
from tripseal_collector.trips.model import OpenTrip
from tripseal_protocol.errors import TripsealError

from .reports import FIRST_YEAR, LAST_YEAR, Reports
from .reports_memo import Working
from .trip_projects import Membership

LEAD_S = 6 * 3600  # an item may begin so long before a trip that it rests on, and so in the year before
MOST_EXPLAINED = 6  # each costs a computation of its year


@dataclass(frozen=True)
class Resting:
    year: int
    item: Item
    explanation: Explanation | None

    @property
    def findings(self) -> list[tuple[str, list[Finding]]]:
        """By what they are about. The links have a table of their own."""
        if self.explanation is None:
            return []
        links = tuple(f"Link {passage.link}, " for passage in self.explanation.passages)
        steps = [
            s for s in self.explanation.steps if isinstance(s, Finding) and not s.words.startswith(links)
        ]
        return [(about, list(own)) for about, own in groupby(steps, key=lambda step: step.about)]

    @property
    def times_s(self) -> list[float]:
        if self.explanation is None:
            return []
        stints = [(stint.start_s, stint.end_s) for stint in self.explanation.stints]
        passages = [(passage.entry_s, passage.exit_s) for passage in self.explanation.passages]
        return [time_s for pair in (*stints, *passages) for time_s in pair if time_s is not None]


@dataclass
class Judgement:
    membership: Membership
    year: int
    items: list[Resting] = field(default_factory=list)
    fault: str | None = None  # why the year cannot be computed
    working: bool = False  # some of this is missing, or from before the latest entries


def judge(reports: Reports, membership: Membership, trip: OpenTrip, beside: list[OpenTrip]) -> Judgement:
    """`beside` are all the trips in its recordings."""
    project = membership.project
    judgement = Judgement(membership, project.day(trip.start_s).year)
    years = {project.day(time_s).year for time_s in (trip.start_s - LEAD_S, trip.start_s, trip.end_s)}
    for year in sorted(year for year in years if FIRST_YEAR <= year <= LAST_YEAR):
        try:
            for item in _items(reports, judgement, year, trip):
                if trip.project and item.start_s > trip.end_s and not _is_nearest(item, trip, beside):
                    continue
                resting = Resting(year, item, _explanation(reports, judgement, year, item))
                if not trip.project or _concerns(resting, trip, beside):
                    judgement.items.append(resting)
        except Working:
            judgement.working = True
        except TripsealError as error:
            if year == judgement.year:
                judgement.fault = str(error)
    return judgement


def _items(reports: Reports, judgement: Judgement, year: int, trip: OpenTrip) -> Iterator[Item]:
    shown = reports.shown_year(judgement.membership.project.name, year)
    judgement.working |= shown.behind
    entries = set(trip.entries)
    return (item for item in shown.computed.value.assessment.items if not entries.isdisjoint(item.entries))


def _explanation(reports: Reports, judgement: Judgement, year: int, item: Item) -> Explanation | None:
    if len(judgement.items) >= MOST_EXPLAINED:
        return None
    try:
        shown = reports.shown_explanation(judgement.membership.project.name, year, item.item)
    except Working:
        judgement.working = True
        return None
    judgement.working |= shown.behind
    return shown.computed.value


def _concerns(resting: Resting, trip: OpenTrip, beside: list[OpenTrip]) -> bool:
    """An item names an imported day, which may hold other trips than this."""
    if resting.item.item == resting.item.subject:  # its subject's whole year
        return True
    if times_s := resting.times_s:
        return min(times_s) < trip.end_s and max(times_s) > trip.start_s
    return _is_nearest(resting.item, trip, beside)


def _is_nearest(item: Item, trip: OpenTrip, beside: list[OpenTrip]) -> bool:
    return nearest(beside, item.start_s).identifier == trip.identifier
