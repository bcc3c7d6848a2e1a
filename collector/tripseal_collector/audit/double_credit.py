"""Whether verified bundles agree on who credits each stretch of a person's or vehicle's time."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from tripseal_calc.framework.claims import Claim, Claims
from tripseal_collector.log.replay import Unsound

from .verify import Verified


def check_apart(one: Verified, other: Verified) -> None:
    ours, theirs = one.report, other.report
    if (one.key, ours.project.name) == (other.key, theirs.project.name):
        return  # two years, or two states, of one project
    credited = _credited_by(other, one)
    for item in ours.assessment.items:
        for claim in filter(credited, item.claims):
            raise Unsound(
                f"{ours.project.name} credits {item.item}, and {theirs.project.name} credits the same "
                f"stretch of time of {claim.subject}."
            )


def count_unconfirmed(one: Verified, others: Iterable[Verified]) -> int:
    """Stretches that `one` gave up, and that no other is seen to credit. A false one could hide a loss."""
    left = one.given_up
    for other in others:
        if other.key == one.key:
            name, credited = other.report.project.name, _credited_by(other, one)
            left = [
                each
                for each in left
                if each.project != name
                or not credited(Claim(each.subject, each.start_ms / 1000, each.end_ms / 1000))
            ]
    return len(left)


def _credited_by(other: Verified, asker: Verified) -> Callable[[Claim], bool]:
    aliases: dict[str, set[str]] = defaultdict(set)
    for mark, subjects in asker.marks.items():
        for subject in subjects:
            aliases[subject].update(other.marks.get(mark, ()))
    credited = Claims(claim for item in other.report.assessment.items for claim in item.claims)
    return lambda claim: any(
        credited.overlap(claim._replace(subject=each)) for each in aliases[claim.subject]
    )
