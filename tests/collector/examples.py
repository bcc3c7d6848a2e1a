"""A collector that holds some of examples/, each as a project of the name given."""

import csv
import io
import json
import re

from tests.needs import ROOT

from .running import run_tripseal


def section(name, example):
    text = (ROOT / "examples" / example / "tripseal.toml").read_text()
    return re.sub(r"\[project\.[\w-]+", f"[project.{name}", text)


class Examples:
    def __init__(self, path, **projects):
        self.path, self.folder, self.projects = path, path / "home", projects
        self.folder.mkdir()
        self.configure(*projects)
        run_tripseal("init", self.folder)
        for name, example in projects.items():
            self.run("import", "--project", name, *(ROOT / "examples" / example / "tables").iterdir())

    def configure(self, *order):
        (self.folder / "tripseal.toml").write_text("\n".join(section(n, self.projects[n]) for n in order))

    def run(self, *arguments, **expected):
        return run_tripseal("-C", self.folder, *arguments, **expected)

    def load(self, project, *flags, **tables):
        for name, text in tables.items():
            (self.path / f"{name}.csv").write_text(text)
        self.run("import", "--project", project, *flags, *(self.path / f"{name}.csv" for name in tables))

    def report(self, project, *flags, year=2026):
        return json.loads(self.run("report", project, "--year", year, "--format", "json", *flags).stdout)

    def items(self, project, year=2026):
        text = self.run("report", project, "--year", year, "--format", "csv").stdout
        return {row.get("record", row["item"]): row for row in csv.DictReader(io.StringIO(text))}
