"""One device's recordings as one track."""

from collections.abc import Sequence

import numpy as np

from .model import Track


def join(tracks: Sequence[Track]) -> Track:
    """In time order. From its first sample to its last, a track prevails over those later in the list."""
    tracks = [track for track in tracks if len(track)]
    if not tracks:
        return Track(np.empty(0), {})
    if len(tracks) == 1:
        return tracks[0]
    time_s = np.concatenate([track.time_s for track in tracks])
    source = np.repeat(np.arange(len(tracks)), [len(track) for track in tracks])
    order = np.argsort(time_s, kind="stable")
    sorted_s = time_s[order]
    owner = np.empty_like(source)
    for index, track in reversed(list(enumerate(tracks))):
        owner[sorted_s.searchsorted(track.time_s[0]) : sorted_s.searchsorted(track.time_s[-1], "right")] = (
            index
        )
    rows = order[source[order] == owner]
    names = dict.fromkeys(name for track in tracks for name in track.columns)
    vins = dict.fromkeys(vin for track in tracks for vin in track.vins)
    sightings = dict.fromkeys(sighting for track in tracks for sighting in track.sightings)
    outages = dict.fromkeys(outage for track in tracks for outage in track.outages)
    plans = dict.fromkeys(plan for track in tracks for plan in track.plans)
    return Track(
        time_s[rows],
        {name: np.concatenate([track[name] for track in tracks])[rows] for name in names},
        tuple(sorted(vins, key=lambda vin: vin.time_ms)),
        tuple(sorted(sightings, key=lambda sighting: sighting.from_ms)),
        tuple(sorted(outages, key=lambda outage: outage.from_ms)),
        tuple(sorted(plans, key=lambda plan: plan.time_ms)),
    )
