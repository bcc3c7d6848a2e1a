from pathlib import Path

import click

from ..store import Store
from ..sync.enrolment import enrol


@click.command()
@click.argument("url")
@click.argument("token")
@click.option("--allow-http", is_flag=True, help="Allow plain HTTP to another machine, now and from now on.")
@click.pass_obj
def enroll(home: Path, url: str, token: str, allow_http: bool) -> None:
    """Make a key and register it with the collector at URL.

    TOKEN comes from `tripseal invite`. If the network fails, run the same command again.
    """
    enrolment = enrol(home, url, token, allow_http=allow_http)
    with Store(home) as store:
        pending = store.queue.tally().pending
    click.echo(f"Enrolled as {enrolment.device} with {enrolment.url}")
    click.echo(f"Pinned the collector's key {enrolment.collector_key}")
    if pending:
        click.echo(f"{pending} report(s) from before are still queued, and go with the next sync")
