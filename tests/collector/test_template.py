import re
import tomllib
from datetime import date
from typing import Literal

import msgspec
import pytest

from tripseal_calc.methodologies import methodologies
from tripseal_collector.config.template import _form, project_template

TODAY = date(2026, 5, 4)


@pytest.mark.parametrize("methodology", methodologies().values(), ids=methodologies())
def test_each_commented_setting_is_its_default_or_asks_for_a_value(methodology):
    text = project_template("p", methodology, TODAY)
    asked = re.findall(r"(?m)^# (\w+) = <.+>$", text)
    project = tomllib.loads(re.sub(r"(?m)^# (?=\w+ = [^<])", "", text))["project"]["p"]
    assert {*asked, *project["parameters"]} == set(methodology.parameters.declared())
    assert (
        msgspec.convert(project["parameters"], methodology.parameters, str_keys=True)
        == methodology.parameters()
    )
    assert set(project["documents"]) == {condition.code for condition in methodology.conditions}


@pytest.mark.parametrize(
    ("kind", "wanted", "form"),
    [
        (float | None, "a number", ""),
        (dict[int, float] | None, "a table", "Written like { 2026 = 1.0 }."),
        (tuple[date, ...], "a list", "Written like [2026-01-01]."),
        (Literal["a", "b"] | None, "a choice", 'One of "a", "b".'),
    ],
)
def test_tables_lists_and_choices_are_shown_how_to_be_written(kind, wanted, form):
    assert _form(msgspec.inspect.type_info(kind), TODAY) == (wanted, form)
