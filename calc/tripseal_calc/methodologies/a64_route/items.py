"""Each scheme of a year, with the kilometres that it adds to L or to the deduction."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import fsum
from typing import NamedTuple

from tripseal_calc.additionality.common_practice import is_common_practice
from tripseal_calc.framework.claims import Claim, subject
from tripseal_calc.framework.equations import Workings
from tripseal_calc.framework.reasons import Reason
from tripseal_calc.framework.results import Item
from tripseal_calc.track.model import Floats

from . import equations as eq
from . import reasons
from .drives import UNTRACKED, Drive
from .evidence import Evidence
from .narration import cite_speeds, describe_scheme
from .observed_speeds import Speeds
from .odometer import Odometer
from .schemes import Scheme
from .speed_curve import SpeedCurve
from .verification import Verified, verify

CHUNK = 20_000  # schemes whose speeds are in memory together
# A wrong prompt that a participant followed is deducted, even where it could not have earned.
DEDUCTED = {reasons.WRONG_PREDICTION, reasons.PROMPT_MISMATCH, reasons.CLAIMED_ELSEWHERE}


class Counted(NamedTuple):
    items: list[Item]
    wrong_km: list[float]  # d_i of each wrong prediction
    wrong_tco2: list[float]  # E_i

    @property
    def km(self) -> float:
        return fsum(item.distance_km for item in self.items)


def count(evidence: Evidence, year: int, curve: SpeedCurve | None) -> Counted:
    """Without a curve, as in a year that earns nothing, prompts go unchecked."""
    start_s, end_s = evidence.inputs.project.year_s(year)
    around = evidence.around(year)
    drives = evidence.tracker.drives(*around)
    tally = _Tally(evidence, curve)
    for scheme in around.schemes:
        if scheme.departed_s < start_s and scheme.prompted and scheme in drives:
            tally.odometer(scheme).count(scheme.prompted, drives[scheme].confirmed)
    own = [scheme for scheme in around.schemes if start_s <= scheme.departed_s < end_s]
    for first in range(0, len(own), CHUNK):
        chunk = {scheme: drives.pop(scheme, UNTRACKED) for scheme in own[first : first + CHUNK]}
        offers = [s for s, drive in chunk.items() if curve and s.offered > 1 and drive.recalculates is None]
        speeds = dict(zip(offers, evidence.speeds.of(offers), strict=True))
        for scheme, drive in chunk.items():
            tally.add(scheme, drive if scheme.prompted and not scheme.resent else Drive(), speeds.get(scheme))
    tally.counted.items.sort(key=lambda item: (item.start_s, item.item))
    return tally.counted


class _Tally:
    def __init__(self, evidence: Evidence, curve: SpeedCurve | None) -> None:
        self._inputs, self._register, self._curve = evidence.inputs, evidence.register, curve
        parameters = self._inputs.project.parameters
        self._odometers: dict[str, Odometer] = defaultdict(lambda: Odometer(parameters))
        self.counted = Counted([], [], [])

    def odometer(self, scheme: Scheme) -> Odometer:
        return self._odometers[subject("vehicle", scheme.vehicle) if scheme.vehicle else scheme.device]

    def add(self, scheme: Scheme, drive: Drive, speeds: Sequence[Speeds] | None) -> None:
        workings = self._inputs.workings(scheme.name)
        verified = verify(scheme, speeds, self._curve, workings) if speeds and self._curve else Verified()
        faults = {*self._standing(scheme), *drive.faults, *verified.faults}
        km, claims = 0.0, tuple[Claim, ...]()
        if (route := scheme.prompted) and len(drive.confirmed):
            links = self.odometer(scheme).uncounted(route, drive.confirmed, scheme.departed_s)
            if len(links) < len(drive.confirmed):
                faults.add(reasons.COUNTED_ALREADY)
            if len(links) and scheme.vehicle:
                claims = (Claim(subject("vehicle", scheme.vehicle), float(links[0, 1]), float(links[-1, 2])),)
                if self._inputs.claims.overlap(claims[0]):
                    faults.add(reasons.CLAIMED_ELSEWHERE)
            excluding = {reason for reason in faults if reason.effect == "excludes"}
            if not excluding:
                km = _km(scheme, links)
                self.odometer(scheme).count(route, links)
            elif reasons.WRONG_PREDICTION in excluding and excluding <= DEDUCTED:
                self._deduct(scheme, links, verified, workings)
                self.odometer(scheme).count(route, links)
        listed = [reason for reason in reasons.REASONS if reason in faults]
        if workings.kept:
            describe_scheme(workings, self._inputs, scheme, drive, listed)
            cite_speeds(workings, self._inputs, scheme, speeds or ())
            workings.claim(*claims)
        self.counted.items.append(
            Item(
                item=scheme.name,
                start_s=scheme.departed_s,
                subject=scheme.vehicle or scheme.device,
                credited=km > 0,
                reasons=tuple(reason.code for reason in listed),
                distance_km=km,
                entries=tuple(sorted({*drive.entries, *([] if scheme.entry is None else [scheme.entry])})),
                claims=claims if km else (),
                details={
                    "device": scheme.device,
                    "plan": "imported" if scheme.entry is None else "signed",
                    "routes": scheme.offered,
                    "prompted_route": route.name if route else None,
                    "lowest_route": verified.lowest_route,
                    "planned_links": len(route.links) if route else None,
                    "confirmed_links": len(drive.confirmed),
                    "planned_km": fsum(route.lengths_km) if route else None,
                    "confirmed_km": _km(scheme, drive.confirmed),
                    "predicted_tco2": verified.predicted_tco2,
                    "observed_tco2": verified.observed_tco2,
                    "recalculates": drive.recalculates,
                    "problem": scheme.problem,
                },
                workings=workings if workings.kept else None,
            )
        )

    def _standing(self, scheme: Scheme) -> Iterator[Reason]:
        """What excludes it whatever was driven."""
        project = self._inputs.project
        yield from scheme.faults
        yield from self._register.faults(scheme.vehicle)
        if not project.credits(project.day(scheme.departed_s)):
            yield reasons.OUTSIDE_CREDITING_PERIOD
        similar, everyone = project.parameters.similar_vehicles, project.parameters.all_vehicles
        if similar is not None and everyone and is_common_practice(similar, everyone):
            yield reasons.COMMON_PRACTICE
        if scheme.offered < 2:
            yield reasons.SINGLE_ROUTE
        if scheme.routes and not scheme.prompted:
            yield reasons.PROMPT_MISMATCH

    def _deduct(self, scheme: Scheme, links: Floats, verified: Verified, workings: Workings) -> None:
        factors = [verified.t_per_km[int(place)] for place in links[:, 0]]
        about = "Its confirmed links, which add to D_wrong and the deduction"
        self.counted.wrong_tco2.append(
            workings.apply(about, eq.route_emissions, _lengths_km(scheme, links), factors)
        )
        self.counted.wrong_km.append(_km(scheme, links))


def _lengths_km(scheme: Scheme, links: Floats) -> list[float]:
    route = scheme.prompted
    return [route.lengths_km[int(place)] for place in links[:, 0].tolist()] if route else []


def _km(scheme: Scheme, links: Floats) -> float:
    return fsum(_lengths_km(scheme, links))
