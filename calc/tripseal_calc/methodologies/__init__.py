"""A subpackage per methodology. Each exports METHODOLOGY, and is found by being here."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from tripseal_calc.framework.methodology import Methodology


@cache
def methodologies() -> dict[str, Methodology[Any]]:
    packages = (info.name for info in pkgutil.iter_modules(__path__) if info.ispkg)
    found = (importlib.import_module(f"{__name__}.{name}").METHODOLOGY for name in packages)
    return {methodology.id: methodology for methodology in found}
