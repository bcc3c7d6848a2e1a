"""`--scheduler` moves the work, and changes no figure."""

import os
import socket
import subprocess
import sys
from itertools import count, islice

import pytest

from tests.collector.bundles import Forgery, files_of
from tests.collector.carpool import start_carpool
from tests.collector.running import run_tripseal
from tests.needs import ROOT
from tripseal_collector.cli import scheduler
from tripseal_collector.log import replay
from tripseal_collector.work import cluster, mapping
from tripseal_collector.work.cluster import connected
from tripseal_collector.work.workshop import ClusterError, InProcess
from tripseal_protocol.errors import Refusal, Refused

from .nodes import Nodes, refusing, scaled


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    nodes = Nodes(tmp_path_factory.mktemp("dask"))
    yield nodes
    nodes.kill(*nodes.workers, nodes.scheduler)


@pytest.fixture
def nodes(started, monkeypatch):
    monkeypatch.setattr(mapping, "RECORDINGS_PER_BATCH", 1)
    monkeypatch.setattr(replay, "ENTRIES_AT_ONCE", 2)
    started.staff(2)
    started.take_notes()
    return started


@pytest.fixture
def carpool(collector):
    for device, reports in start_carpool(collector).items():
        device.send(*reports)
    return collector.folder, "commute", 2026


@pytest.fixture
def route(tmp_path):
    example = ROOT / "examples/a64-low-carbon-route"
    run_tripseal("init", tmp_path / "route", "--config", example / "tripseal.toml")
    run_tripseal("-C", tmp_path / "route", "import", *(example / "tables").iterdir())
    return tmp_path / "route", "routes", 2026


def computed(project, command, *options, exit_code=0):
    folder, name, year = project
    (folder / "cache.db").unlink(missing_ok=True)
    return run_tripseal("-C", folder, command, name, "--year", year, *options, exit_code=exit_code)


def outputs(project, *options):
    bundle = project[0] / "bundle.zip"
    reports = [computed(project, "report", "--format", form, *options).stdout for form in ("json", "csv")]
    computed(project, "bundle", "-o", bundle, *options)
    return reports, files_of(bundle), run_tripseal("verify", bundle, "--json", *options).stdout


class Counted(int):
    pickled = 0

    def __reduce__(self):
        Counted.pickled += 1
        return int, (int(self),)


@pytest.mark.parametrize("kind", ["carpool", "route"])
def test_reports_bundles_and_verdicts_are_identical_also_when_a_worker_dies(
    kind, nodes, request, monkeypatch
):
    project = request.getfixturevalue(kind)
    alone = outputs(project)
    assert ",1," in alone[0][1], "something is credited"
    monkeypatch.delattr(InProcess, "map")
    assert outputs(project, "--scheduler", nodes.address) == alone
    assert (nodes.take_notes(), nodes.deaths()) == ({"perform", "open_recordings"}, 0)
    nodes.doom("perform")
    assert outputs(project, "--scheduler", nodes.address) == alone
    assert nodes.deaths() == 1


def test_verify_outlives_a_worker_that_dies_checking_signatures_and_uses_no_cache(carpool, nodes, tmp_path):
    computed(carpool, "bundle", "-o", tmp_path / "b.zip")
    verify = "-C", carpool[0], "verify", tmp_path / "b.zip"
    nodes.doom("open_recordings")
    assert run_tripseal(*verify, "--scheduler", nodes.address).stdout == run_tripseal(*verify).stdout
    assert (nodes.take_notes(), nodes.deaths()) == ({"perform", "open_recordings"}, 1)


def test_a_forged_signature_is_named_alike_by_a_worker(carpool, nodes, tmp_path):
    computed(carpool, "bundle", "-o", tmp_path / "b.zip")
    forgery = Forgery(tmp_path / "b.zip", carpool[0])
    forgery.rewrite(forgery.positions("report")[-1], lambda it: it["signatures"][0].update(sig="A" * 88))
    verify = "verify", forgery.write(tmp_path / "forged.zip")
    alone = run_tripseal(*verify, exit_code=1).output
    assert "the signature does not match" in alone
    assert run_tripseal(*verify, "--scheduler", nodes.address, exit_code=1).output == alone


def test_a_failed_cluster_is_not_blamed_on_the_bundle(carpool, nodes, tmp_path, monkeypatch):
    def lost(*_):
        raise ClusterError("Lost the Dask scheduler.")

    computed(carpool, "bundle", "-o", tmp_path / "b.zip")
    monkeypatch.setattr(mapping, "_batches", lost)
    failed = run_tripseal("verify", tmp_path / "b.zip", "--scheduler", nodes.address, exit_code=1)
    assert failed.output == "Error: Lost the Dask scheduler.\n"


def test_endless_batches_come_back_in_order_and_few_are_taken_ahead(nodes):
    numbers = count()
    with connected(nodes.address) as runner:
        results = list(islice(runner.map(scaled, 2, numbers), 30))
    assert [value for value, _ in results] == list(range(0, 60, 2))
    assert {pid for _, pid in results} <= {worker.pid for worker in nodes.workers}
    assert next(numbers) <= 30 + 2 * cluster.BATCHES_PER_THREAD


def test_the_work_s_own_error_arrives_as_itself(nodes):
    with connected(nodes.address) as runner, pytest.raises(Refused) as caught:
        list(runner.map(refusing, None, ["twice"]))
    assert (caught.value.reason, caught.value.detail) == (Refusal.FORK, "twice")


def test_workers_with_other_code_are_refused_at_the_start_and_on_every_batch(nodes, monkeypatch):
    with connected(nodes.address) as runner:
        monkeypatch.setattr(cluster, "code_digest", lambda: b"a mended formula")
        with pytest.raises(ClusterError, match="just joined runs other code"):
            list(runner.map(scaled, 1, [1]))
    here = os.getpid()
    monkeypatch.setattr(cluster, "code_digest", lambda: os.getpid() == here)
    with pytest.raises(ClusterError, match=r"worker at tcp://\S+ runs other code"), connected(nodes.address):
        pass


def test_the_common_argument_is_sent_once_and_outlives_every_worker(nodes):
    factor = Counted(3)
    with connected(nodes.address) as runner:
        assert [value for value, _ in runner.map(scaled, factor, range(4))] == [0, 3, 6, 9]
        nodes.kill(*nodes.workers)
        nodes.staff(1)
        assert list(runner.map(scaled, factor, [5])) == [(15, nodes.workers[0].pid)]
    assert Counted.pickled == 1


def test_losing_every_worker_and_then_the_scheduler_is_told(started, route, monkeypatch):
    """Last, since it ends the scheduler."""
    started.staff(1)
    monkeypatch.setattr(cluster, "NO_WORKERS_S", 0)
    with connected(started.address) as runner:
        started.kill(*started.workers)
        with pytest.raises(ClusterError, match="has no workers"):
            list(runner.map(scaled, 1, [1]))
        assert (
            "has no workers" in computed(route, "report", "--scheduler", started.address, exit_code=1).output
        )
        started.kill(started.scheduler)
        with pytest.raises(ClusterError, match="Lost the Dask scheduler"):
            list(runner.map(scaled, 1, [1]))


def test_an_unreachable_scheduler_is_told(route, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        failed = computed(route, "report", "--scheduler", address, exit_code=1)
    assert f"Cannot reach a Dask scheduler at {address}" in failed.output


def test_a_missing_extra_is_told(monkeypatch):
    monkeypatch.setattr(scheduler, "find_spec", lambda _: None)
    assert "[collector,dask]" in run_tripseal("verify", "b.zip", "--scheduler", "unused", exit_code=1).output


def test_a_blank_address_is_a_wrong_call():
    assert "give an address" in run_tripseal("verify", "b.zip", "--scheduler", "", exit_code=2).output


def test_dask_is_not_loaded_unless_asked_for():
    loading = "import sys; from tripseal_collector.cli import bundle, report, verify; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", loading], text=True).split()
    assert "tripseal_collector.cli.scheduler" in loaded
    assert not {"dask", "distributed"} & set(loaded)
