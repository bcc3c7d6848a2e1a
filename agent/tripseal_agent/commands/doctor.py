from pathlib import Path

import click
import msgspec


@click.command()
@click.option("--obd", metavar="URL", help="The dongle, in place of the one in agent.toml.")
@click.option("--gpsd", metavar="HOST:PORT", help="Where gpsd listens, in place of agent.toml's address.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.pass_obj
def doctor(home: Path, obd: str | None, gpsd: str | None, as_json: bool) -> None:
    """Check each part, and say what to do about it.

    Turn the ignition on first. Takes a minute at most, and exits 1 if something needs mending.
    A running agent is asked about its dongle, and keeps the port.
    """
    from ..doctor.examination import examine  # kept out of the memory of `run`

    findings = examine(home, obd, gpsd)
    ok = all(finding.state != "problem" for finding in findings)
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode({"ok": ok, "checks": findings})).decode())
    else:
        for finding in findings:
            click.echo(f"{finding.state:<9}{finding.check:<13}{finding.detail}")
            if finding.remedy:
                click.echo(f"{'':<22}{finding.remedy}")
    if not ok:
        raise click.exceptions.Exit(1)
