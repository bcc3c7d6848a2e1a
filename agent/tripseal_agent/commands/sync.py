from pathlib import Path

import click

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health

from ..config import load_config
from ..locks import AlreadyRunning, is_running, run_lock
from ..store import Store
from ..sync.heartbeat import rollback_warning
from ..sync.link import links


@click.command()
@click.option("--retry-refused", is_flag=True, help="Also send the reports that were set aside.")
@click.pass_obj
def sync(home: Path, retry_refused: bool) -> None:
    """Send the queued reports and a heartbeat now."""
    config = load_config(home)
    with Store(home) as store:
        problems = _recover_open_trip(home, store)
        if retry_refused:
            store.queue.requeue_refused()
        health = store.saved_health if is_running(home) else Health
        delivered = refused = 0
        for link in links(home, store, config, health):
            if failure := link.sync():
                problems.append(str(failure))
            delivered += link.delivery.counts["delivered"]
            refused += link.delivery.counts["refused"]
        tally = store.queue.tally()
        if warning := rollback_warning(store):
            problems.append(warning)
    click.echo(f"Delivered {delivered}, pending {tally.pending}, set aside {tally.set_aside}")
    if refused:
        problems.append(f"{refused} report(s) were refused for good; `tripseal-agent status` says why")
    if problems:
        raise TripsealError("\n".join(dict.fromkeys(problems)))


def _recover_open_trip(home: Path, store: Store) -> list[str]:
    """With no recorder running, a trip that is still open was cut short, and would otherwise stay behind."""
    try:
        if store.has_open_trip() and not is_running(home):
            with run_lock(home):
                store.seal("power_lost")
    except AlreadyRunning:
        pass
    except TripsealError as error:
        return [str(error)]
    return []
