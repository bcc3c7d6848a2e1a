"""A reader with a calculator, who has only the printed text of a substituted equation."""

import math
import re

SIGNS = {
    "·": "*",
    "÷": "/",
    "−": "-",
    "^": "**",
    "²": "**2",
    "10⁻³": "0.001",
    "⌈": "ceil(",
    "⌉": ")",
    "∪": "|",
}
FUNCTIONS = {"min": lambda *values: min(values), "max": max, "round": round}
FUNCTIONS |= {name: getattr(math, name) for name in ("exp", "ceil", "sqrt")}


def calculate(stage, units):
    """Raises NameError or SyntaxError if a symbol was left in."""
    if stage.startswith("|"):
        return len(set(re.findall(r"[\w-]+", stage)))
    for unit in sorted(filter(None, units), key=len, reverse=True):
        stage = re.sub(rf"(?<=\d) {re.escape(unit)}", "", stage)
    stage = re.sub(r"√([\d.]+)", r"√(\1)", stage).replace("√", "sqrt")
    for sign, spelling in SIGNS.items():
        stage = stage.replace(sign, spelling)
    return eval(stage, {"__builtins__": {}}, FUNCTIONS)
