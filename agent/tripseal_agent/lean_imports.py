"""Load two libraries without their optional extras, which cost the agent over 10 MB and are never used.

sqlite-utils imports NumPy and pandas, and httpx its command line, wherever those happen to be installed. Both
are written to do without. The extras are hidden only meanwhile, so anything else may still import them.
"""

import importlib
import sys
from typing import Any

_EXTRAS = {"sqlite_utils": ("numpy", "pandas"), "httpx": ("httpx._main",)}


def import_without_extras() -> None:
    modules: dict[str, Any] = sys.modules
    for library, extras in _EXTRAS.items():
        hidden = [name for name in extras if name not in modules]
        modules.update(dict.fromkeys(hidden))  # None is Python's own mark for "not importable"
        try:
            importlib.import_module(library)
        finally:
            for name in hidden:
                del modules[name]
