"""Several projects on one collector. A stretch of time is credited by the first that can, and no other."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import takewhile

from tripseal_calc.framework.claims import Claim, Claims
from tripseal_calc.framework.project import MissingInput
from tripseal_collector.log.ledger import Ledger
from tripseal_protocol.errors import TripsealError

from .project_data import ProjectData

# How far an item's claim may reach past the end of its own year.
SPILL_S = 31 * 86_400


class Portfolio:
    """An earlier project is computed only if, and for the years in which, a shared subject is asked about."""

    def __init__(self, ledger: Ledger, year: int) -> None:
        self._ledger = ledger
        self._year = year
        self.project = cache(lambda name: ProjectData(ledger, name))
        self._claims = cache(self._load_claims)

    def claims_before(self, name: str) -> "ClaimsBefore":
        aliases = defaultdict(list)
        for earlier in takewhile(lambda other: other != name, self._ledger.projects):
            for mark, ours in self.project(name).marks.items():
                for theirs in self.project(earlier).marks.get(mark, ()):
                    for own in ours:
                        aliases[own].append((earlier, theirs))
        return ClaimsBefore(self, {own: list(dict.fromkeys(found)) for own, found in aliases.items()})

    def credits(self, name: str, claim: Claim) -> bool:
        return any(self._claims(name, year).overlap(claim) for year in self._years(name, claim))

    def _years(self, name: str, claim: Claim) -> Iterator[int]:
        project = self.project(name).project
        first = max(project.day(claim.start_s - SPILL_S), project.crediting_start)
        last = min(project.day(claim.end_s), project.crediting_end)
        yield from range(first.year, last.year + 1)

    def _load_claims(self, name: str, year: int) -> Claims:
        try:
            items = self.project(name).assess(year, self.claims_before(name)).items
        except MissingInput as error:
            if year != self._year:
                return Claims()  # a neighbouring year that cannot be computed has credited nothing
            # Not a MissingInput, which a methodology may take as its own and pass over.
            raise TripsealError(
                f"Project {name} comes earlier in tripseal.toml and shares members or vehicles with this "
                f"one, so it must be computed first. {error}"
            ) from None
        return Claims(claim for item in items for claim in item.claims)


class ClaimsBefore:
    """One project's view of those before it. It remembers each stretch that it denied, and for whom."""

    def __init__(self, portfolio: Portfolio, aliases: dict[str, list[tuple[str, str]]]) -> None:
        self._portfolio = portfolio
        self._aliases = aliases
        self.denied: dict[Claim, str] = {}

    def overlap(self, claim: Claim) -> bool:
        for project, theirs in self._aliases.get(claim.subject, ()):
            if self._portfolio.credits(project, claim._replace(subject=theirs)):
                self.denied[claim] = project
                return True
        return False
