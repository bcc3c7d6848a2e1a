"""The keys that could have signed a driver's token, by the log as it stood at some size.

Their standing rests on enrolments and revocations alone, and so not on the order in which reports arrived.
"""

from collections import defaultdict
from math import inf

from sqlalchemy import select

from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.revocations import Revocations
from tripseal_collector.storage.schema import keys
from tripseal_collector.work.issuers import Issuer, Issuers


def issuers(ledger: Ledger) -> Issuers:
    """Not by the table's own revoked_ms and replaced_ms, which tell of the whole log."""
    revocations = Revocations(ledger.connection, ledger.size)
    by_device = defaultdict(list)
    for row in ledger.connection.execute(select(keys).where(keys.c.position < ledger.size)):
        by_device[row.device].append(row)
    found = {}
    for device, rows in by_device.items():
        for own in rows:
            ends_ms = [
                row.enrolled_ms for row in rows if row is not own and row.enrolled_ms >= own.enrolled_ms
            ]
            ends_ms += [each.time_ms for each in revocations.of(device, own.position)]
            found[own.keyid] = Issuer(own.public_key, device, float(min(ends_ms, default=inf)))
    return found
