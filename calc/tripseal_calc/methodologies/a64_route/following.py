"""One device's track over the schemes that it was given in turn (¶75). This is the job that reads fixes."""

from collections.abc import Sequence

import msgspec

from tripseal_calc.framework.inputs import Opened, Span
from tripseal_calc.roads.confirmation import Confirmation, ConfirmationParameters, RouteShape, confirm_route
from tripseal_calc.track.joining import join


class Setting(msgspec.Struct, frozen=True):
    parameters: ConfirmationParameters
    accept_imported_tracks: bool
    longest_s: float

    def accepts(self, span: Span) -> bool:
        return span.clock_trusted and (span.signed or self.accept_imported_tracks)


class Issued(msgspec.Struct, frozen=True):
    departed_s: float
    route: RouteShape | None  # without one, it only ends the count before it


class Followed(msgspec.Struct, frozen=True):
    confirmation: Confirmation | None = None
    recordings: tuple[int, ...] = ()  # positions in the task
    rerouted: bool = False
    recalculates: int | None = None  # the position of the scheme that it repeats


def is_remainder(links: Sequence[str], of_links: Sequence[str]) -> bool:
    return len(links) <= len(of_links) and links == of_links[-len(links) :]


def follow(setting: Setting, issued: Sequence[Issued], opened: Opened) -> list[Followed]:
    device = _Device(setting, opened)
    followed = [Followed()] * len(issued)
    active, uncut = 0, None
    for position, later in enumerate(issued[1:], 1):
        earlier = issued[active]
        if earlier.route and later.route and is_remainder(later.route.links, earlier.route.links):
            uncut = uncut or device.follow(earlier, None)
            skipped = len(earlier.route.links) - len(later.route.links)
            if uncut.confirmation and _is_at(uncut.confirmation, skipped, later.departed_s):
                followed[position] = Followed(recalculates=active)
                continue
        followed[active] = device.follow(earlier, later.departed_s)
        active, uncut = position, None
    followed[active] = uncut or device.follow(issued[active], None)
    return followed


def _is_at(confirmation: Confirmation, link: int, time_s: float) -> bool:
    """Whether that link is the current one or the next. At a node, both its links are current."""
    current = confirmation.link_at(time_s)
    if current is None or link > current + 1:
        return False
    passed = confirmation.links[link + 1 : current + 1]
    return all(each.cleared_s is not None and time_s <= each.cleared_s for each in passed)


class _Device:
    def __init__(self, setting: Setting, opened: Opened) -> None:
        self._setting, self._opened = setting, opened
        signed_first = sorted(range(len(opened)), key=lambda at: not opened[at][0].signed)
        accepted = [at for at in signed_first if setting.accepts(opened[at][0])]
        refused = [at for at in signed_first if not setting.accepts(opened[at][0])]
        self._tracks = [(own, join([opened[at][1] for at in own])) for own in (accepted, refused) if own]

    def follow(self, scheme: Issued, next_s: float | None) -> Followed:
        """Recordings that cannot earn are read only where there is no other, to say why nothing is earned."""
        if scheme.route is None:
            return Followed()
        parameters, last_s = self._setting.parameters, scheme.departed_s + self._setting.longest_s
        until_s = last_s if next_s is None else min(last_s, next_s)
        for positions, track in self._tracks:
            found = confirm_route(scheme.route, track, parameters, scheme.departed_s, until_s)
            if found.began_s is None or found.ended_s is None:
                continue
            finished_s = found.arrived_s or found.deviated_s
            end_s = finished_s or found.ended_s
            used = tuple(at for at in positions if len(self._opened[at][1].between(found.began_s, end_s)))
            under_way = not finished_s and until_s - found.ended_s <= parameters.track_end_gap_s
            return Followed(found, used, rerouted=under_way and until_s == next_s)
        return Followed()
