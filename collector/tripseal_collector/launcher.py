"""Starts `tripseal`, or says how to install what it needs."""

import sys
from importlib.util import find_spec

EXTRA_MODULES = ("alembic", "fastapi", "numpy", "rich", "shapely", "sqlalchemy", "uvicorn")


def require_extra(command: str) -> None:
    if not all(find_spec(name) for name in EXTRA_MODULES):
        sys.exit(
            f"Error: {command} needs the collector extra, and only the agent is installed. "
            'In a clone of Tripseal, run: pip install ".[collector]"'
        )


def main() -> None:
    require_extra("tripseal")
    from .cli.main import tripseal

    tripseal()
