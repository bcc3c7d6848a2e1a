"""A vehicle's kilometres count once, whichever schemes and devices confirm them."""

from tripseal_calc.track.model import Floats

from .parameters import RouteParameters
from .routes import Route


class Odometer:
    """Takes one vehicle's schemes in order of departure. Links come as `Drive.confirmed` has them."""

    def __init__(self, parameters: RouteParameters) -> None:
        self._within_reach_km = 2 * parameters.node_radius_m / 1000
        self._track_end_gap_s = parameters.track_end_gap_s
        self._counted_s: list[tuple[float, float]] = []
        self._last_links: set[str] = set()
        self._last_s = 0.0

    def uncounted(self, route: Route, confirmed: Floats, departed_s: float) -> Floats:
        self._counted_s = [window for window in self._counted_s if window[1] > departed_s]
        for start_s, end_s in self._counted_s:
            confirmed = confirmed[(confirmed[:, 1] >= end_s) | (confirmed[:, 2] <= start_s)]
        same_drive = departed_s - self._last_s <= self._track_end_gap_s
        while same_drive and len(confirmed) and route.links[int(confirmed[0, 0])] in self._last_links:
            confirmed = confirmed[1:]
        return confirmed

    def count(self, route: Route, confirmed: Floats) -> None:
        if not len(confirmed):
            return
        self._counted_s.append((confirmed[0, 1], confirmed[-1, 2]))
        self._last_s = float(confirmed[-1, 2])
        # Short links just behind the vehicle can be confirmed again from where it stands.
        self._last_links, behind_km = set(), 0.0
        for place in confirmed[::-1, 0].astype(int).tolist():
            behind_km += route.lengths_km[place]
            if behind_km > self._within_reach_km:
                break
            self._last_links.add(route.links[place])
