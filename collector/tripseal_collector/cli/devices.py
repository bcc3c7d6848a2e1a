"""Commands by which devices join and leave."""

import click

from tripseal_collector.fleet import enrolment
from tripseal_collector.phones.invitation import OSMAND_PATH, invite_phone
from tripseal_collector.times import duration

from .shared import open_collector, tell


@click.command()
@click.argument("device")
@click.option("--member", help="Who carries the device.")
@click.option("--vehicle", help="The vehicle that it is fitted to.")
@click.option(
    "--valid-hours",
    type=click.IntRange(1, 24 * 366),
    default=enrolment.INVITATION_HOURS,
    show_default=True,
    help="How long the token can be used.",
)
@click.option("--traccar", is_flag=True, help="Print a lasting secret for a phone with only Traccar Client.")
def invite(device: str, member: str | None, vehicle: str | None, valid_hours: int, traccar: bool) -> None:
    """Print a one-time enrolment token.

    Inviting an enrolled DEVICE again lets a new unit replace it, under the same name and with its history.
    """
    if traccar:
        if valid_hours != enrolment.INVITATION_HOURS:
            raise click.UsageError("A phone's secret lasts until it is revoked. Leave out --valid-hours.")
        click.echo(invite_phone(open_collector(), device, member, vehicle))
        tell(f"In Traccar Client, this is the device identifier, and the server is URL{OSMAND_PATH}")
        return
    click.echo(enrolment.invite(open_collector(), device, member, vehicle, valid_hours))
    tell(f"Within {duration(valid_hours * 3600)}, on the device: tripseal-agent -C DIR enroll URL TOKEN")


@click.command()
@click.argument("device")
@click.option("--undo", is_flag=True, help="Take back the device's latest revocation.")
@click.option(
    "--force",
    is_flag=True,
    help="Revoke a name that a restore has lost; or undo although the device has been enrolled again.",
)
def revoke(device: str, undo: bool, force: bool) -> None:
    """Accept nothing more from a device. What it has sent stays."""
    if not undo:
        enrolment.revoke(open_collector(), device, force=force)
        tell(f"Revoked {device}. To use the name again, invite it again. If this was a mistake, use --undo.")
    elif enrolment.reinstate(open_collector(), device, force=force):
        tell(f"{device} was revoked more than once, and is still shut out. Run this again to undo the next.")
    else:
        tell(
            f"Reinstated {device}. It sends its queued trips at its next try, within an hour if it is online."
        )
