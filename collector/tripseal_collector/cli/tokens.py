"""`tripseal token`."""

import json

import click

from tripseal_collector.access.tokens import Role, create_token, grants, revoke_token
from tripseal_collector.terminal import console, table
from tripseal_collector.times import iso

from .shared import open_collector, tell


@click.group()
def token() -> None:
    """Let people and programs use the API."""


@token.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice([role.value for role in Role]),
    required=True,
    help="An operator may do anything. An app may ask for advice, and reads nobody's trips.",
)
@click.option("--valid-days", type=click.IntRange(1, 36_600), help="By default, it lasts until revoked.")
def create(name: str, role: str, valid_days: int | None) -> None:
    """Print a new access token. It is shown only once."""
    click.echo(create_token(open_collector().database, name, Role(role), valid_days))
    tell("Keep it now: it cannot be shown again. Send it as `Authorization: Bearer TOKEN`.")


@token.command("list")
@click.option("--json", "as_json", is_flag=True, help="For programs.")
def list_tokens(as_json: bool) -> None:
    """List the tokens, without their secrets."""
    rows = [
        {
            "name": grant.name,
            "role": grant.role.value,
            "state": "expired" if grant.expired else "valid",
            "created": iso(grant.created_ms / 1000),
            "expires": None if grant.expires_ms is None else iso(grant.expires_ms / 1000),
        }
        for grant in grants(open_collector().database)
    ]
    if as_json:
        click.echo(json.dumps({"tokens": rows}, indent=2))
    elif rows:
        console().print(table([key.capitalize() for key in rows[0]], [list(row.values()) for row in rows]))
    else:
        tell("There are no tokens. Make one with `tripseal token create NAME --role ROLE`.")


@token.command()
@click.argument("name")
def revoke(name: str) -> None:
    """Refuse a token from its next request on."""
    revoke_token(open_collector().database, name)
    tell(f"Revoked {name}.")
