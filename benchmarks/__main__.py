"""Every benchmark at its default size, one after another: `make bench`."""

import subprocess
import sys

BENCHMARKS = (
    "ingest",
    "trip",
    "carpool_year",
    "tram",
    "tenfold",
    "herd",
    "fleet_page",
    "links",
    "map_matching",
    "keeping",
    "phones",
    "agent",
    "soak",
)

failed = []
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"\nFailed: {', '.join(failed)}" if failed else 0)
