from pathlib import Path

import click

from tripseal_protocol.errors import TripsealError

from ..store import Store
from ..sync.witness import MAX_SEQ, Witness


@click.command()
@click.argument("seq", type=click.IntRange(1, MAX_SEQ), required=False)
@click.pass_obj
def receipt(home: Path, seq: int | None) -> None:
    """Print the collector's receipt for report number SEQ, or the latest, for a verifier. Uses no network."""
    with Store(home) as store:
        chain = store.enrolment.chain
        if seq is None:
            text = Witness(home, store, store.enrolment).held() or store.queue.receipt(chain, 1, MAX_SEQ)
        else:
            text = store.queue.receipt(chain, seq, seq)
        if text is None:
            raise TripsealError(
                f"no receipt{f' for report {seq}' if seq else ''} is kept here. This key has sealed "
                f"{store.queue.last_seq(chain)} report(s); `tripseal-agent sync` sends those that wait, and "
                "receipts are pruned after keep_delivered_days"
            )
    click.echo(text.encode(), nl=False)  # the signature covers these bytes, whatever the terminal's encoding
