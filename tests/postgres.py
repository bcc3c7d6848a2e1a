"""PostgreSQL clusters of the tests' own, and the suites that run on both databases."""

import itertools
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.needs import ROOT, lacking

PASSWORD = "hunter2-of-the-tests"

# Under tests/collector/, each with the words that pick its tests.
ON_BOTH = {
    "test_ingest.py": [""],
    "test_enrolment.py": [""],
    "test_status.py": [""],
    "test_import.py": [""],
    "test_closing.py": [""],
    "test_tokens.py": [""],
    "test_setup.py": ["migrations_make"],
    "test_verify.py": ["verifies_alone", "nothing_of_other", "someone_kept", "a_gap", "handed_on"],
    "keeping/test_check.py": [""],
    "keeping/test_backup.py": ["same_report", "one_moment", "never_replaces"],
    "phones/test_traccar.py": [""],
    "trips/test_listing.py": ["pages_give", "past_midnight"],
    "api/test_tables.py": ["confirmation"],
    "api/test_monitoring.py": ["metrics_count"],
    "console/test_device_page.py": ["stays_text", "it_tells", "in_pages"],
}
# These read or lock the file, damage it as PostgreSQL would not allow, or start a process of their own.
SQLITE_ONLY = ["without_a_commit", "every_derived_table", "fails_half_way", "neither_stored"]


def wait_until(condition, what):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


def _programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    initdb = shutil.which("initdb", path=os.pathsep.join([*map(str, debian), os.environ["PATH"]]))
    if not initdb:
        lacking("needs PostgreSQL: apt-get install postgresql")
    if not find_spec("psycopg"):
        lacking('needs psycopg: pip install ".[postgresql]"')
    return Path(initdb).resolve().parent


class Cluster:
    """It listens only on a socket in its own folder."""

    def __init__(self, programs, folder, fsync):
        self._programs, self.folder, self._fsync = programs, folder, fsync
        self._names = (f"test{number}" for number in itertools.count())
        self._server = None
        (folder / "password").write_text(PASSWORD)
        self._as_owner = {"cwd": folder}
        if os.geteuid() == 0:  # as which PostgreSQL will not run
            nobody = pwd.getpwnam("nobody")
            self._as_owner |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        # A language's collation, as most servers have, which sorts unlike SQLite.
        flags = "-D data -U tripseal -A password --pwfile password -E UTF8 --no-sync --locale C"
        flags += " --locale-provider icu --icu-locale en"
        subprocess.run(
            [programs / "initdb", *flags.split()], check=True, stdout=subprocess.DEVNULL, **self._as_owner
        )

    def start(self):
        # Commits are lazy unless the collector itself asks otherwise.
        flags = ["-D", "data", "-k", self.folder, "-h", "", "-p", "5432", "--synchronous_commit=off"]
        flags += [f"--fsync={self._fsync}", "--shared_buffers=16MB", "--dynamic_shared_memory_type=mmap"]

        def answers():
            import psycopg

            if self._server is None or self._server.poll() is not None:  # as when a killed one lingers
                with (self.folder / "log").open("a") as log:
                    command = [self._programs / "postgres", *flags]
                    self._server = subprocess.Popen(command, stderr=log, **self._as_owner)
            with suppress(psycopg.OperationalError):
                return self.sql(self.url("postgres"), "SELECT 1")

        wait_until(answers, f"PostgreSQL, whose log is in {self.folder}")

    def stop(self):
        if self._server:
            self._server.send_signal(signal.SIGQUIT)
            self._server.wait()

    def kill(self):
        """kill -9 of the server and each of its children. Stopped first, it can neither fork nor tidy up."""
        pid = self._server.pid
        os.kill(pid, signal.SIGSTOP)
        os.waitpid(pid, os.WUNTRACED)
        listed = subprocess.run(["pgrep", "-P", str(pid)], check=True, capture_output=True).stdout
        for each in (*map(int, listed.split()), pid):
            os.kill(each, signal.SIGKILL)
        self._server.wait()

    def url(self, name):
        return f"postgresql://tripseal:{PASSWORD}@/{name}?host={self.folder}&port=5432"

    def create(self, options=""):
        """A new database's URL."""
        name = next(self._names)
        self.sql(self.url("postgres"), f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def connect(self, url):
        import psycopg

        return psycopg.connect(url, autocommit=True)

    def sql(self, url, statement, *values):
        with self.connect(url) as connection:
            cursor = connection.execute(statement.replace("?", "%s"), values or None)
            return cursor.fetchall() if cursor.description else []


@contextmanager
def running_cluster(fsync):
    programs = _programs()
    # Not in pytest's folder, which only its owner can enter, and whose path is too long for a socket.
    with tempfile.TemporaryDirectory(prefix="tripseal-pg-") as folder:
        cluster = Cluster(programs, Path(folder), fsync)
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


@pytest.fixture(scope="session")
def cluster():
    from tripseal_collector.storage.database import Database

    with running_cluster(fsync="off") as cluster:
        cluster.sql(cluster.url("postgres"), "CREATE DATABASE migrated")
        template = Database(cluster.url("migrated"))
        template.migrate()
        template.close()
        yield cluster


def pytest_generate_tests(metafunc):
    path, name = metafunc.definition.path, metafunc.definition.name
    words = next((own for file, own in ON_BOTH.items() if path == ROOT / "tests/collector" / file), [])
    if any(word in name for word in words) and not any(word in name for word in SQLITE_ONLY):
        metafunc.parametrize("backend", ["sqlite", "postgresql"], indirect=True, scope="module")


@pytest.fixture(scope="module", autouse=True)
def backend(request):
    """On PostgreSQL, each folder that `init` makes gets a database, whatever its tripseal.toml says."""
    if getattr(request, "param", "sqlite") == "sqlite":
        yield
        return
    cluster, urls = request.getfixturevalue("cluster"), {}

    def database_of(folder, _settings):
        if (folder / "collector.db").exists():  # it was restored
            return folder / "collector.db"
        if folder not in urls:
            urls[folder] = cluster.create("TEMPLATE migrated STRATEGY FILE_COPY")
        return urls[folder]

    with pytest.MonkeyPatch.context() as patch:
        for module in ("home", "setup"):
            patch.setattr(f"tripseal_collector.{module}.database_of", database_of)
        yield
    for url in urls.values():
        name = url.partition("@/")[2].partition("?")[0]
        cluster.sql(cluster.url("postgres"), f"DROP DATABASE {name} WITH (FORCE)")
