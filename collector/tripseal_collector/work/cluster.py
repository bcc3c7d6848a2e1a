"""Per-trip work on a Dask cluster. Only `--scheduler` loads this module, and so Dask."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import dask.config
from distributed import Client, Future, KilledWorker

from .cache import code_digest
from .on_worker import Failure, other_code, run_batch
from .workshop import Batch, ClusterError, Common, Result

CONNECT_S = 10
POLL_S = 2
NO_WORKERS_S = 60  # long enough for a nanny to restart one
BATCHES_PER_THREAD = 3
_SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1TB",  # a city's map is sent as a task, on purpose
    "distributed.comm.timeouts.connect": f"{CONNECT_S}s",
}


class Cluster:
    """The scheduler keeps every task's arguments, so it can give a dead worker's tasks to another."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._sent: tuple[object, Future[bytes]] | None = None
        with self._translating():
            self._check_workers()

    def map(
        self, work: Callable[[Common, Batch], Result], common: Common, batches: Iterable[Batch]
    ) -> Iterator[Result]:
        with self._translating():
            sent, most = self._send(common), BATCHES_PER_THREAD * max(1, self._threads())
        pending: deque[Future[bytes]] = deque()
        for batch in batches:
            with self._translating():
                order = pickle.dumps((work, batch))
                pending.append(self._client.submit(run_batch, code_digest(), sent, order, pure=False))
            if len(pending) >= most:
                yield self._result(pending.popleft())
        while pending:
            yield self._result(pending.popleft())

    def _send(self, common: object) -> "Future[bytes]":
        """As a task, since what is scattered dies with the worker that holds it."""
        if self._sent is None or self._sent[0] is not common:
            self._sent = common, self._client.submit(bytes, pickle.dumps(common), pure=False)
        return self._sent[1]

    def _result(self, future: "Future[bytes]") -> Any:
        with self._translating():
            result = pickle.loads(self._awaited(future))
        if isinstance(result, Failure):
            raise result.error
        return result

    def _awaited(self, future: "Future[bytes]") -> bytes:
        staffed_s = time.monotonic()
        while True:
            try:
                return future.result(POLL_S)
            except TimeoutError:
                if future.status == "finished":
                    return future.result()  # the time ran out while it was being fetched
                if self._threads():
                    staffed_s = time.monotonic()
                elif time.monotonic() - staffed_s > NO_WORKERS_S:
                    raise self._no_workers() from None

    def _threads(self) -> int:
        return sum(self._client.nthreads().values())

    def _check_workers(self) -> None:
        if not self._threads():
            raise self._no_workers()
        for worker, digest in self._client.run(code_digest, on_error="return").items():
            # One that cannot be reached has died, and the scheduler is about to notice.
            if digest != code_digest() and not isinstance(digest, OSError):
                raise other_code(f"The Dask worker at {worker}")

    def _no_workers(self) -> ClusterError:
        return ClusterError(
            f"The Dask scheduler at {self._address} has no workers. "
            f"Start some with: dask worker {self._address} --nthreads 1 --nworkers auto"
        )

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except ClusterError:
            raise
        except KilledWorker:
            raise ClusterError(
                "Several Dask workers died on the same trips. See their logs, and give them more memory."
            ) from None
        except Exception as error:  # Dask raises bare Exceptions too
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise ClusterError(
                    f"Lost the Dask scheduler at {self._address}. Start it, and run this again."
                ) from None
            raise ClusterError(
                f"The Dask cluster at {self._address} failed ({_first_line(error)}). "
                "Its scheduler and workers each need the same Tripseal and Dask as here."
            ) from None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    client: Callable[..., Any] = Client
    with dask.config.set(_SETTINGS):
        try:
            opened = client(address, timeout=CONNECT_S, set_as_default=False)
        except Exception as error:
            raise ClusterError(
                f"Cannot reach a Dask scheduler at {address} ({_first_line(error)}). "
                "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
            ) from None
        with opened:
            yield Cluster(opened, address)


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0][:200].rstrip(".") or type(error).__name__
