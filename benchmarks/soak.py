"""The long soak: python -m benchmarks.soak [--kills N] [--seed N]"""

import argparse
import sys
import tempfile
from pathlib import Path

from tripseal_sim.soak.kills import soak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcome = soak(Path(folder), options.kills, options.seed)
    for what, count in [*sorted(outcome.kills.items()), *sorted(outcome.network_faults.items())]:
        print(f"{count:6} {what}")
    print(f"{outcome.kills.total()} kills, {outcome.reports} reports, {outcome.fed_s} s fed")
    mean_s = sum(outcome.lost_s) / len(outcome.lost_s)
    print(f"Lost per kill of the agent: {mean_s:.1f} s on average, {max(outcome.lost_s)} s at most")
    sys.exit("\n".join(outcome.faults) or 0)


if __name__ == "__main__":
    main()
