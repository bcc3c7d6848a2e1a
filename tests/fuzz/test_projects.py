"""Tables and settings that are accepted, however odd, give a report or our own error."""

import json
import re
import shutil
from contextlib import suppress

import pytest
from click.testing import CliRunner

from tests.collector.examples import Examples
from tests.needs import ROOT
from tripseal_calc.methodologies import methodologies
from tripseal_collector.cli import main
from tripseal_protocol.errors import TripsealError

from .mutations import crashes, damaged_text, extreme_number
from .uses import saved


def tripseal(*arguments):
    result = CliRunner().invoke(main.tripseal, list(map(str, arguments)), catch_exceptions=False)
    if result.exit_code:
        raise TripsealError(result.output)
    return result.stdout


@pytest.mark.parametrize("example", methodologies())
def test_what_is_accepted_can_be_reported(tmp_path, example):
    home, copy = Examples(tmp_path, town=example), tmp_path / "copy"
    tables = sorted((ROOT / "examples" / example / "tables").iterdir())
    settings = re.sub(rb"#.*", b"", (home.folder / "tripseal.toml").read_bytes())

    figures = []

    def attempt(rng):
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(home.folder, copy)
        damage = rng.choice([damaged_text, *[extreme_number] * 4])
        if rng.random() < 0.25:
            saved(copy, damage(rng, settings), "tripseal.toml")
        else:
            for table in rng.choices(tables, k=4):
                with suppress(TripsealError):
                    tripseal(
                        "-C", copy, "import", saved(tmp_path, damage(rng, table.read_bytes()), table.name)
                    )
        text = tripseal("-C", copy, "report", "town", "--year", 2026, "--format", "json")
        figures.append(json.loads(text)["reductions_tco2"])

    assert not (found := crashes(attempt, 4)), found
    assert {type(figure) for figure in figures} == {float}  # what is not finite is written as null
