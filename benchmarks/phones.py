"""What a phone costs when it sends a fix a second, one to a request, and status is asked each minute."""

import random
import tempfile
import time
from pathlib import Path

from click.testing import CliRunner
from sqlalchemy import func, select

from tripseal_collector.cli.main import tripseal
from tripseal_collector.home import Collector
from tripseal_collector.phones.invitation import invite_phone
from tripseal_collector.phones.moving import Need, move_fixes
from tripseal_collector.phones.staging import stage
from tripseal_collector.storage.schema import entries
from tripseal_protocol.osmand import parse_osmand

EXAMPLE = Path(__file__).parent.parent / "examples/a64-low-carbon-route"
START_S = 1_767_571_200


def measure(folder: Path, fixes: int) -> str:
    for command in (
        ["init", folder, "--config", EXAMPLE / "tripseal.toml"],
        ["-C", folder, "import", EXAMPLE / "tables/vehicles.csv"],
    ):
        tripseal_run = CliRunner().invoke(tripseal, [str(word) for word in command])
        assert tripseal_run.exit_code == 0, tripseal_run.output
    with Collector(folder) as collector:
        secret = invite_phone(collector, "phone", vehicle="van")
        noise = random.Random(1)
        started_s = time.process_time()
        for second in range(fixes):
            lat, lon = noise.gauss(50 + second * 9e-5, 3e-5), noise.gauss(8, 3e-5)
            query = f"timestamp={START_S + second}&lat={lat}&lon={lon}"
            stage(collector.database, secret, parse_osmand(query, b""))
            if second % 60 == 59:
                move_fixes(collector.database, Need.STATUS)
        move_fixes(collector.database, Need.REPORT)
        cpu_ms = (time.process_time() - started_s) * 1000
        with collector.database.reading() as connection:
            sizes = select(func.length(entries.c.content)).where(entries.c.kind == "track")
            versions = connection.scalars(sizes).all()
    return f"| {fixes:,} | {cpu_ms / fixes:.1f} ms | {len(versions)} | {sum(versions) / fixes:.0f} |"


def main() -> None:
    print("| Fixes | CPU per fix | Entries | Log bytes per fix |\n| --- | --- | --- | --- |")
    for fixes in (1_800, 7_200):
        with tempfile.TemporaryDirectory() as scratch:
            print(measure(Path(scratch) / "collector", fixes))


if __name__ == "__main__":
    main()
