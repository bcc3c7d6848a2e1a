"""Starts `tripseal-sim`, or says how to install what it needs."""

from tripseal_collector.launcher import require_extra


def main() -> None:
    require_extra("tripseal-sim")
    from .cli import simulate

    simulate()
