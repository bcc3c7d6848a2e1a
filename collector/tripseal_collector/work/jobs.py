"""A methodology's job on a few recordings. All that it needs is in its arguments, so it can run anywhere."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import msgspec

from tripseal_calc.framework.inputs import Opened, Span
from tripseal_calc.track.model import Track
from tripseal_collector.log.records import open_recording

from .issuers import Consulted, Issuers, checked

# The hook takes NumPy's scalars.
encode = msgspec.msgpack.Encoder(enc_hook=lambda number: number.item()).encode


class Setting(NamedTuple):
    """What all of a job's tasks have in common."""

    job: Callable[[Any, Any, Opened], object]
    shared: object
    issuers: Issuers


class Task(NamedTuple):
    argument: object
    spans: Sequence[Span]
    packed: Sequence[bytes]


def perform(setting: Setting, tasks: Sequence[Task]) -> list[bytes]:
    """For each task: its facts, and the keys that its tokens were checked against."""
    results = []
    for argument, spans, packed in tasks:
        consulted: Consulted = {}
        opened = [
            (span, Track.of(checked(open_recording(content, span.signed), setting.issuers, consulted)))
            for span, content in zip(spans, packed, strict=True)
        ]
        results.append(encode((setting.job(setting.shared, argument, opened), consulted)))
    return results
