"""Bundles and backups, damaged beneath their checksums and signatures."""

import json
import shutil
import zipfile

import pytest

from tests.collector.bundles import Forgery, files_of
from tests.collector.examples import Examples

from . import uses
from .mutations import crashes, damage_tree, damaged_bytes, damaged_json, damaged_text


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = Examples(tmp_path_factory.mktemp("archives"), town="vm0028")
    home.run("bundle", "town", "--year", 2026, "-o", home.path / "bundle.zip")
    home.run("backup", "-o", home.path / "backup.zip")
    return home


def test_bundles_that_a_dishonest_operator_signs(home, tmp_path):
    def attempt(rng):
        forgery = Forgery(home.path / "bundle.zip", home.folder)
        position, luck = rng.choice(list(forgery.contents)), rng.random()
        if luck < 0.6:
            forgery.rewrite(position, lambda content: damage_tree(rng, content))
        elif luck < 0.7:
            damage_tree(rng, leaf := json.loads(forgery.leaves[position]))
            forgery.relog(position, **leaf)
        elif luck < 0.85:
            damage_tree(rng, forgery.manifest)
        else:
            name = rng.choice(list(forgery.files))
            damage = damaged_json if name.endswith(".json") else damaged_text
            forgery.files[name] = damage(rng, forgery.files[name])
        uses.bundle(tmp_path, forgery.write(tmp_path / "forged.zip").read_bytes())

    assert uses.bundle(tmp_path, (home.path / "bundle.zip").read_bytes())
    assert not (found := crashes(attempt, 25)), found


def test_backups_are_restored_whole_or_not_at_all(home, tmp_path):
    sound = (home.path / "backup.zip").read_bytes()
    parts = files_of(home.path / "backup.zip")

    def repacked(rng):
        name = rng.choice([*parts, "collector.db", "collector.db"])
        damage = damaged_bytes if name == "collector.db" else damaged_text
        with zipfile.ZipFile(tmp_path / "z", "w") as archive:
            for each, data in (parts | {name: damage(rng, parts[name])}).items():
                archive.writestr(each, data)
        return (tmp_path / "z").read_bytes()

    def attempt(rng):
        assert not (tmp_path / "restored").exists()
        directory = sound[:-300] + damaged_bytes(rng, sound[-300:])
        uses.backup(tmp_path, repacked(rng) if rng.random() < 0.5 else directory)
        shutil.rmtree(tmp_path / "restored")

    assert not (found := crashes(attempt, 16)), found
