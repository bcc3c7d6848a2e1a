"""How long an operator waits for a collector, idle and then loaded, seen from a process of its own."""

import multiprocessing
import statistics
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from multiprocessing.synchronize import Event
from pathlib import Path
from typing import Self

import httpx

from tripseal_collector.access.sessions import open_session
from tripseal_collector.access.tokens import Role, create_token
from tripseal_collector.console.guard import SESSION_COOKIE
from tripseal_collector.home import Collector

from .serving import tripseal

BETWEEN_S = 0.25


class Watcher:
    """Measures the idle collector on entry, and the loaded one from `start` until it exits and prints."""

    def __init__(self, url: str, folder: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self._ready, self._loaded, self._over = (context.Event() for _ in range(3))
        self._process = context.Process(
            target=_watch, args=(url, folder, self._ready, self._loaded, self._over)
        )

    def __enter__(self) -> Self:
        self._process.start()
        while not self._ready.wait(1):
            if not self._process.is_alive():
                raise RuntimeError("the idle collector could not be watched")
        return self

    def start(self) -> None:
        self._loaded.set()

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._loaded.set()
        self._process.join()
        if self._process.exitcode:
            raise RuntimeError("the loaded collector failed its operator")


def _watch(url: str, folder: Path, ready: Event, loaded: Event, over: Event) -> None:
    with Collector(folder) as collector:
        session = open_session(
            collector.database, create_token(collector.database, "watcher", Role.READ_ONLY)
        )
    client = httpx.Client(base_url=url, cookies={SESSION_COOKIE: session}, timeout=120, trust_env=False)
    looks: dict[str, Callable[[], object]] = {
        "/healthz": lambda: client.get("/healthz").raise_for_status(),
        "The fleet page": lambda: client.get("/").raise_for_status(),
        "tripseal status": lambda: subprocess.run(
            tripseal(folder, "status"), capture_output=True, check=True
        ),
    }
    idle_s = {name: min(_wait_s(look), _wait_s(look)) for name, look in looks.items()}
    ready.set()
    loaded.wait()

    def waits_s(look: Callable[[], object]) -> list[float]:
        waits = [_wait_s(look)]
        while not over.wait(BETWEEN_S):
            waits.append(_wait_s(look))
        return waits

    with closing(client), ThreadPoolExecutor(len(looks)) as pool:
        for name, waits in zip(looks, pool.map(waits_s, looks.values()), strict=True):
            print(
                f"{name}: idle {idle_s[name]:.3f} s; loaded, median {statistics.median(waits):.3f} s "
                f"and worst {max(waits):.3f} s of {len(waits)}"
            )


def _wait_s(look: Callable[[], object]) -> float:
    start_s = time.perf_counter()
    look()
    return time.perf_counter() - start_s
