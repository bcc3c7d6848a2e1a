"""An app may add a device, but never take one over."""

from sqlalchemy import Connection, select

from tripseal_collector.log.revocations import Revocations
from tripseal_collector.log.tree import log_size
from tripseal_collector.storage.schema import invitations, keys, phones, recordings
from tripseal_protocol.errors import TripsealError


class NameTaken(TripsealError):
    """The name is that of a device which this invitation may not replace."""

    @classmethod
    def of(cls, device: str) -> "NameTaken":
        return cls(f"The name {device} is taken. Choose another, or have the operator invite it again.")


def check_vacant(connection: Connection, device: str, member: str | None, app: str) -> None:
    """The app's own unused invitation for this member is no obstacle, so a lost reply can be asked again."""
    holders = [select(table.c.device).where(table.c.device == device) for table in (keys, recordings)]
    for table, used in ((invitations, invitations.c.used_by), (phones, phones.c.last_seen_ms)):
        anothers = table.c.invited_by.is_distinct_from(app) | table.c.member.is_distinct_from(member)
        holders.append(select(table.c.device).where(table.c.device == device, anothers | used.is_not(None)))
    revoked = Revocations(connection, log_size(connection)).of(device)
    if revoked or any(connection.scalar(holder.limit(1)) for holder in holders):
        raise NameTaken.of(device)
