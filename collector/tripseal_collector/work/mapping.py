"""Running a job over many tasks, and doing only those whose result is not already known."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, get_type_hints

import msgspec

from tripseal_calc.framework.inputs import Span

from .cache import code_digest
from .issuers import Consulted
from .jobs import Setting, Task, encode, perform
from .workshop import Workshop

TASKS_PER_ROUND = 2000
RECORDINGS_PER_BATCH = 50

Asked = tuple[object, Sequence[Span]]
Load = Callable[[Iterable[int]], Mapping[int, bytes]]  # log positions → their contents


def map_tasks(
    workshop: Workshop, setting: Setting, tasks: Iterable[Asked], load: Load, vouchers: set[str]
) -> Iterator[Any]:
    """Each task's facts. Adds to `vouchers` the keys that its tokens were checked against."""
    job, remaining = setting.job, iter(tasks)
    facts_type = get_type_hints(job)["return"]
    # Fresh results are decoded too, so that a report cannot tell them from remembered ones.
    decode = msgspec.msgpack.Decoder(tuple.__class_getitem__((facts_type, Consulted))).decode
    common = b""
    while some := list(islice(remaining, TASKS_PER_ROUND)):
        known: dict[bytes, tuple[Any, Consulted]] = {}
        if workshop.cache:
            common = common or _digest(code_digest(), (job.__module__, job.__qualname__, setting.shared))
        keys = [_digest(common, task) for task in some]
        for key, result in workshop.cache.get(keys).items() if workshop.cache else ():
            _, consulted = decoded = decode(result)
            if all(setting.issuers.get(keyid) == issuer for keyid, issuer in consulted.items()):
                known[key] = decoded
        if unknown := {key: task for key, task in zip(keys, some, strict=True) if key not in known}:
            results = workshop.runner.map(perform, setting, _batches(unknown.values(), load))
            fresh = dict(zip(unknown, chain.from_iterable(results), strict=True))
            known |= {key: decode(result) for key, result in fresh.items()}
            if workshop.cache:
                workshop.cache.put(fresh)
        for key in keys:
            facts, consulted = known[key]
            vouchers.update(consulted)
            yield facts


def _digest(prefix: bytes, value: object) -> bytes:
    return hashlib.sha256(prefix + encode(value)).digest()[:20]


def _batches(tasks: Iterable[Asked], load: Load) -> Iterator[list[Task]]:
    batch: list[Asked] = []
    recordings = 0
    for task in tasks:
        batch.append(task)
        if (recordings := recordings + len(task[1])) >= RECORDINGS_PER_BATCH:
            yield _loaded(batch, load)
            batch, recordings = [], 0
    if batch:
        yield _loaded(batch, load)


def _loaded(batch: list[Asked], load: Load) -> list[Task]:
    packed = load({span.entry for _, spans in batch for span in spans})
    return [Task(argument, spans, [packed[span.entry] for span in spans]) for argument, spans in batch]
