"""A `tripseal` command in this process. Loading this module is the start-up, which is then not timed."""

import io
from contextlib import redirect_stderr, redirect_stdout
from pkgutil import resolve_name

from tripseal_calc.methodologies import methodologies
from tripseal_collector.cli.main import tripseal

for _module in ("cli.imports", "cli.report", "cli.bundle", "cli.verify", "phones.moving"):
    resolve_name(f"tripseal_collector.{_module}")
resolve_name("alembic.command")
methodologies()


def run(*arguments: object) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        tripseal([str(each) for each in arguments], standalone_mode=False)
