"""What some tests need beyond PyPI. They skip without it, unless TRIPSEAL_REQUIRE_ALL is set, as in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def lacking(message):
    if os.environ.get("TRIPSEAL_REQUIRE_ALL"):
        pytest.fail(message)
    pytest.skip(message)


def shared(relative):
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        lacking(f"needs ../shared/{relative}: put the shared folder beside the checkout")
    return path


def program(name, package=None):
    found = shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))
    if not found:
        lacking(f"needs {name}: apt-get install {package or name}")
    return found
