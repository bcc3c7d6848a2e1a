"""Whether two verified bundles credit the same stretch of a person's or vehicle's time."""

from collections import defaultdict

from tripseal_calc.framework.claims import Claims
from tripseal_collector.log.replay import Unsound

from .verify import Verified


def check_apart(one: Verified, other: Verified) -> None:
    ours, theirs = one.report, other.report
    if (one.key, ours.project.name) == (other.key, theirs.project.name):
        return  # two years, or two states, of one project
    aliases: dict[str, set[str]] = defaultdict(set)
    for mark, subjects in one.marks.items():
        for subject in subjects:
            aliases[subject].update(other.marks.get(mark, ()))
    credited = Claims(claim for item in theirs.assessment.items for claim in item.claims)
    for item in ours.assessment.items:
        for claim in item.claims:
            if any(credited.overlap(claim._replace(subject=alias)) for alias in aliases[claim.subject]):
                raise Unsound(
                    f"{ours.project.name} credits {item.item}, and {theirs.project.name} credits the same "
                    f"stretch of time of {claim.subject}."
                )
