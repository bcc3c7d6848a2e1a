"""What a cluster's worker runs. Dask sees only bytes, so its logs and dashboard show no place or name."""

import pickle
import threading
from functools import lru_cache
from typing import NamedTuple

from .cache import code_digest
from .workshop import ClusterError

# Jobs keep indexes between batches, which were not made to be shared among threads.
_ONE_AT_A_TIME = threading.Lock()
_opened = lru_cache(maxsize=2)(pickle.loads)


class Failure(NamedTuple):
    """The work's own error, kept apart from the cluster's."""

    error: Exception


def other_code(worker: str) -> ClusterError:
    return ClusterError(
        f"{worker} runs other code than this, and could give other figures. Install the same Tripseal, with "
        "its collector and dask extras, and the same NumPy on every worker, and restart them."
    )


def run_batch(expected_code: bytes, common: bytes, order: bytes) -> bytes:
    try:
        if code_digest() != expected_code:
            raise other_code("A Dask worker that has just joined")
        work, batch = pickle.loads(order)
        with _ONE_AT_A_TIME:
            return pickle.dumps(work(_opened(common), batch))
    except Exception as error:
        return pickle.dumps(Failure(error))
