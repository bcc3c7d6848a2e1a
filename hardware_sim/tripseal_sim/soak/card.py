"""What befalls a staged agent's card."""

import resource
from collections.abc import Iterator
from contextlib import contextmanager

from .stage import Stage

_SECTOR_BYTES = 512


def cut_power(stage: Stage) -> None:
    """In the middle of a write, which leaves a torn record at the end of the database's journal."""
    stage.agent.kill()
    with (stage.home / "agent.db-wal").open("ab") as journal:
        journal.write(b"\xff" * 3 * _SECTOR_BYTES)


def corrupt(stage: Stage) -> None:
    """The database's first sector reads as erased. The agent must have been stopped."""
    with (stage.home / "agent.db").open("r+b") as database:
        database.write(b"\xff" * _SECTOR_BYTES)


@contextmanager
def without_room(stage: Stage) -> Iterator[None]:
    """Every write of the running agent to a file fails, even into its reserve. Linux only."""
    pid = stage.agent.process.pid
    assert pid is not None
    limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
