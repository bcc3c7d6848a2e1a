"""The command group. A command's module is loaded only when it is called, so each starts quickly."""

from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click

from tripseal_collector.terminal import printable
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.version import VERSION

COMMANDS = {
    "init": "setup:init",
    "add-project": "setup:add_project",
    "key": "setup:key",
    "serve": "serve:serve",
    "invite": "devices:invite",
    "revoke": "devices:revoke",
    "token": "tokens:token",
    "status": "status:status",
    "trips": "trips:trips",
    "export": "trips:export",
    "inspect": "inspect:inspect",
    "import": "imports:import_files",
    "report": "report:report",
    "explain": "explain:explain",
    "close": "close:close",
    "bundle": "bundle:bundle",
    "verify": "verify:verify",
    "checkpoint": "bundle:checkpoint",
    "backup": "keeping:backup",
    "restore": "keeping:restore",
    "check": "keeping:check",
    "move-database": "keeping:move_database",
    "worksheet": "worksheet:worksheet",
    "additionality": "additionality:additionality",
    "speed-factors": "speed_factors:speed_factors",
}
PLUGINS = "tripseal.commands"


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*sorted(entry_points(group=PLUGINS).names), *COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command: click.Command | None = None
        if cmd_name in COMMANDS:
            command = resolve_name(f"{__package__}.{COMMANDS[cmd_name]}")
        elif plugins := entry_points(group=PLUGINS, name=cmd_name):
            command = plugins[cmd_name].load()
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except TripsealError as error:
            raise click.ClickException(printable(str(error))) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            message = f"{where}{error.strerror or error}. Check the path, its permissions and the free space."
            raise click.ClickException(printable(message)) from None


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "-C",
    "folder",
    metavar="DIR",
    default=".",
    type=click.Path(path_type=Path),
    help="The collector's folder. By default, the current one.",
)
@click.version_option(VERSION, prog_name="tripseal")
@click.pass_context
def tripseal(context: click.Context, folder: Path) -> None:
    """Collect signed trips, and turn them into carbon figures that a stranger can check."""
    context.obj = folder
