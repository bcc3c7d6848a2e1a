"""A real Dask scheduler and workers on loopback, each in its own process. Workers note what they do."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from tripseal_protocol.errors import Refusal, Refused

ROOT = Path(__file__).parents[3]
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


class Nodes:
    def __init__(self, folder):
        self._folder = folder
        self.workers = []
        self.scheduler, self.address = self._start()

    def staff(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(self._start(self.address)[0])

    def doom(self, work):
        """The next worker to begin that work is killed in the midst of it."""
        (self._folder / f"doom-{work}").touch()

    def deaths(self):
        return sum(worker.poll() == -signal.SIGKILL for worker in self.workers)

    def take_notes(self):
        """The kinds of work that workers have finished since last asked."""
        path = self._folder / "notes"
        path.touch()
        notes = path.read_text().split()
        path.unlink()
        return set(notes)

    def kill(self, *processes):
        for process in processes:
            with process:
                process.kill()

    def _start(self, *scheduler):
        command = [sys.executable, "-m", __name__, self._folder, *scheduler]
        process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
        address = process.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        return process, address


def scaled(factor, number):
    time.sleep(0.05 * (number % 3 == 0))  # so that later batches finish first
    return factor * number, os.getpid()


def refusing(_, detail):
    raise Refused(Refusal.FORK, detail)


def _watch(folder, module, name):
    work = getattr(module, name)

    def watched(common, batch):
        with suppress(FileNotFoundError):
            (folder / f"doom-{name}").unlink()  # which only one worker can do
            os.kill(os.getpid(), signal.SIGKILL)
        result = work(common, batch)
        with (folder / "notes").open("a") as notes:
            print(name, file=notes)
        return result

    setattr(module, name, watched)


async def _serve(folder, scheduler=None):
    import dask.config
    from distributed import Scheduler, Worker

    dask.config.set({"distributed.comm.timeouts.connect": "10s"})  # how long a dead worker is called for
    if scheduler:
        from tripseal_collector.log import opening
        from tripseal_collector.work import jobs

        _watch(folder, jobs, "perform")
        _watch(folder, opening, "open_recordings")
        node = Worker(scheduler, nthreads=1, local_directory=str(folder), **LOOPBACK)
    else:
        node = Scheduler(port=0, **LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    asyncio.run(_serve(Path(sys.argv[1]), *sys.argv[2:]))
