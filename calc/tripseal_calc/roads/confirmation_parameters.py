"""The thresholds of link confirmation."""

from typing import Annotated

from tripseal_calc.framework.project import Parameter
from tripseal_calc.track.parameters import TrackParameters


def _threshold(about: str, unit: str) -> Parameter:
    return Parameter(about, unit, source="Tripseal, docs/link-confirmation.md", above=0)


class ConfirmationParameters(TrackParameters, frozen=True, kw_only=True):
    node_radius_m: Annotated[float, _threshold("how near a fix must lie to confirm a node", "m")] = 25.0
    deviation_m: Annotated[
        float, _threshold("the furthest from the route that a fix is no deviation", "m")
    ] = 30.0
    on_route_m: Annotated[
        float, _threshold("the distance from the route that is taken for a receiver's noise", "m")
    ] = 10.0
    fork_length_m: Annotated[
        float, _threshold("how far before a deviation a stray fix puts a link in doubt", "m")
    ] = 200.0
    route_odds: Annotated[
        float,
        _threshold("how many times likelier the fixes must be on a link than on a street beside it", ""),
    ] = 100.0
    max_link_gap_s: Annotated[float, _threshold("the longest time between fixes on a credited link", "s")] = (
        10.0
    )
    max_start_delay_s: Annotated[
        float, _threshold("the longest time from departure to the track's first fix", "s")
    ] = 1200.0
    track_end_gap_s: Annotated[
        float, _threshold("the longest time between fixes that does not end the track", "s")
    ] = 300.0
