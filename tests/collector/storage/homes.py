"""Collectors on PostgreSQL, set up as an operator would."""

import subprocess

from tests.collector.running import run_tripseal
from tests.postgres import wait_until


def init_at(folder, url, exit_code=0):
    config = folder.with_suffix(".toml")
    config.write_text(f'[collector]\ndatabase = "{url}"\n')
    return run_tripseal("init", folder, "--config", config, exit_code=exit_code)


class Serve:
    """`tripseal serve`, in a process of its own."""

    def __init__(self, folder, log):
        self.log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(["tripseal", "-C", folder, "serve", "--port", "0"], stderr=file)

    @property
    def url(self):
        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return self.log.read_text().partition("Serving on ")[2].partition("\n")[0]

        return wait_until(announced, "serve")

    def kill(self):
        self.process.kill()
        self.process.wait()
