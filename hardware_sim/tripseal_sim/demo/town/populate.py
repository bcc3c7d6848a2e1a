"""Adding the town to a collector, by the ways that real data takes: tripseal.toml, import and ingest."""

import random
from datetime import date
from pathlib import Path

from tripseal_collector.fleet.summaries import summarise_some
from tripseal_collector.home import CONFIG_FILE, Collector
from tripseal_collector.importing.importer import import_files
from tripseal_collector.importing.uploads import Request
from tripseal_collector.setup import write_templates
from tripseal_collector.tables.options import ReadOptions

from ..scenario import TABLES_FOLDER, write_csv
from .carpool import carpool
from .electric import electric
from .fleet import play
from .gas import gas
from .layout import Town
from .navigation import navigation
from .project import year_so_far
from .tram import tram
from .units import Unit

SEED = 1


def populate(folder: Path, today: date) -> list[Unit]:
    """Returns the devices that still check in."""
    chance, days = random.Random(SEED), year_so_far(today)
    town = Town(chance)
    projects = [
        *(make(town, days, chance) for make in (carpool, navigation, tram, electric)),
        gas(days, chance),
    ]
    with (folder / CONFIG_FILE).open("a", encoding="utf-8") as file:
        file.writelines(project.toml for project in projects)
    with Collector(folder) as collector:
        collector.log_config()
        for project in projects:
            write_templates(folder, collector.config.projects[project.name])
            own = folder / TABLES_FOLDER / project.name
            own.mkdir(parents=True)
            paths = [write_csv(own / f"{table}.csv", rows) for table, rows in project.tables.items()]
            import_files(collector, Request(paths, ReadOptions(), project.name))
        units = play(collector, [each for project in projects for each in project.carriers], chance)
        while summarise_some(collector.database):
            pass
    return units
