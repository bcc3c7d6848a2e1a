"""The sampling frame's strata: how they are named, merged and drawn from (¶77, step 1)."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from tripseal_calc.framework.project import MissingInput, Project

from .observed_speeds import ObservedSpeeds, Speeds
from .parameters import RouteParameters
from .schemes import Scheme

TIME_CLASSES = ("weekday-peak", "weekday-off-peak", "weekend", "holiday")
FEWEST_USABLE = 2  # for a standard deviation


@dataclass(eq=False)
class Stratum:
    name: str  # such as weekend, or weekend/north/centre
    schemes: list[Scheme]
    merged: list[str] = field(default_factory=list)  # the strata that it took in
    usable: int = 0  # at least so many have every speed


def stratum_of(scheme: Scheme, project: Project[RouteParameters]) -> str:
    local = datetime.fromtimestamp(scheme.departed_s, project.zone)
    hour = local.hour + local.minute / 60 + local.second / 3600
    if local.date() in project.parameters.holidays:
        time_class = "holiday"
    elif local.weekday() >= 5:
        time_class = "weekend"
    else:
        peak = any(start <= hour < end for start, end in project.parameters.peak_hours)
        time_class = "weekday-peak" if peak else "weekday-off-peak"
    return "/".join((time_class, *(zone or "" for zone in scheme.zones))) if any(scheme.zones) else time_class


class Frame:
    """A year's schemes. Speeds are looked up only for those that a draw reaches."""

    def __init__(
        self, schemes: Iterable[Scheme], speeds: ObservedSpeeds, project: Project[RouteParameters]
    ) -> None:
        self._speeds, self._seed = speeds, project.parameters.sampling_seed
        self.observed: dict[Scheme, list[Speeds] | None] = {}  # None where a speed is missing
        by_name = defaultdict(list)
        for scheme in schemes:
            by_name[stratum_of(scheme, project)].append(scheme)
        strata = {name: Stratum(name, own) for name, own in sorted(by_name.items())}
        for stratum, drawn in self.draw(dict.fromkeys(strata.values(), FEWEST_USABLE)).items():
            stratum.usable = len(drawn)
        _merge_thin(strata, project.parameters.merge_strata or {})
        self.strata = [stratum for stratum in strata.values() if stratum.usable >= FEWEST_USABLE]

    def draw(self, sizes: Mapping[Stratum, int]) -> dict[Stratum, list[Scheme]]:
        """By ascending SHA-256 of `seed:scheme`, passing over any with a speed missing."""
        drawn: dict[Stratum, list[Scheme]] = {stratum: [] for stratum in sizes}
        reached = dict.fromkeys(sizes, 0)
        for stratum in sizes:
            stratum.schemes.sort(
                key=lambda scheme: hashlib.sha256(f"{self._seed}:{scheme.name}".encode()).digest()
            )
        short = list(sizes)
        while short:
            # Doubling keeps the rounds few where most schemes lack a speed.
            batches = {s: s.schemes[reached[s] : max(sizes[s], 2 * reached[s])] for s in short}
            self._observe(
                [scheme for batch in batches.values() for scheme in batch if scheme not in self.observed]
            )
            for stratum, batch in batches.items():
                drawn[stratum] += [scheme for scheme in batch if self.observed[scheme]]
                reached[stratum] += len(batch)
            short = [s for s in short if len(drawn[s]) < sizes[s] and reached[s] < len(s.schemes)]
        return {stratum: own[: sizes[stratum]] for stratum, own in drawn.items()}

    def _observe(self, schemes: Sequence[Scheme]) -> None:
        for scheme, speeds in zip(schemes, self._speeds.of(schemes), strict=True):
            whole = all(
                len(own) == len(route.links) for route, own in zip(scheme.routes, speeds, strict=True)
            )
            self.observed[scheme] = speeds if whole and speeds else None


def _merge_thin(strata: dict[str, Stratum], rules: Mapping[str, str]) -> None:
    """By the project's rules, else into the largest of the time class, else into the largest of all."""
    for name in (*rules, *rules.values()):
        if _time_class(name) not in TIME_CLASSES:
            raise MissingInput(
                f"merge_strata names {name!r}. A stratum is one of {', '.join(TIME_CLASSES)}, followed by "
                "/ORIGIN/DESTINATION where schemes have zones."
            )
    moved: dict[str, str] = {}

    def merge(thin: Stratum, into: Stratum) -> None:
        into.schemes += thin.schemes
        into.merged += [thin.name, *thin.merged]
        into.usable += thin.usable
        moved[strata.pop(thin.name).name] = into.name

    for name in list(strata):
        target = _ruled(name, rules)
        while target in moved:
            target = moved[target]
        if name != target and target in strata and strata[name].usable < FEWEST_USABLE:
            merge(strata[name], strata[target])

    for time_class in (*TIME_CLASSES, None):
        group = [stratum for name, stratum in strata.items() if time_class in (None, _time_class(name))]
        group.sort(key=lambda stratum: (-len(stratum.schemes), stratum.name))
        for stratum in group[1:]:
            if stratum.usable < FEWEST_USABLE:
                merge(stratum, group[0])
        others = [stratum for stratum in group[1:] if stratum.name in strata]
        if others and group[0].usable < FEWEST_USABLE:
            merge(group[0], others[0])


def _ruled(stratum: str, rules: Mapping[str, str]) -> str:
    """A rule between time classes keeps the zones. With no rule, the stratum itself."""
    time_class, slash, zones = stratum.partition("/")
    target = rules.get(time_class, time_class)
    return rules.get(stratum, target if "/" in target else target + slash + zones)


def _time_class(stratum: str) -> str:
    return stratum.partition("/")[0]
