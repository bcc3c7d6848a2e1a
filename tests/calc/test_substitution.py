import random
from collections.abc import Sequence
from typing import get_origin, get_type_hints

import numpy as np
import pytest

from tripseal_calc.framework.equations import Applied
from tripseal_calc.framework.substitution import number, substitute
from tripseal_calc.methodologies import methodologies
from tripseal_calc.methodologies.tver_bev.equations import most_efficient_mean
from tripseal_calc.methodologies.vm0028 import equations as eq

from .calculator import calculate

NUMERIC = [
    equation
    for methodology in methodologies().values()
    for equation in methodology.equations
    if equation not in (most_efficient_mean, eq.membership)
]


def substituted(equation, *arguments):
    return substitute(Applied("", equation, arguments, equation(*arguments)))


def made_up(equation, terms):
    """Falling whole numbers, so that a sample is smaller than its population."""
    draw = random.Random(equation.formula)
    *kinds, _ = get_type_hints(equation.function).values()
    wholes = iter((3, 7, 11))
    return [
        [draw.uniform(0.1, 9) for _ in range(terms)]
        if get_origin(kind) is Sequence
        else next(wholes)
        if kind is int
        else draw.uniform(0.1, 0.9)
        for kind in kinds
    ]


@pytest.mark.parametrize("terms", [1, 3, 40])
def test_a_calculator_agrees_with_every_equation_of_every_methodology(terms):
    for equation in NUMERIC:
        shown = substituted(equation, *made_up(equation, terms))
        keyed = calculate(shown.stages[-1], [unit for _, unit in equation.symbols])
        assert keyed == pytest.approx(shown.result.value, rel=2e-5, abs=1e-9), shown.text


def test_the_numbers_stand_where_the_symbols_stood():
    assert substituted(eq.baseline_ffv, 17.0, 0.0835, np.float64(0.0023)).text == (
        "BE_i = D · V · EF = 17 km · 0.0835 L/km · 0.0023 tCO₂/L = 0.00326485 tCO₂"
    )


def test_a_long_sum_is_abbreviated_and_then_totalled():
    assert substituted(eq.year_project, [1.0] * 999 + [2.0], 0.5).stages == (
        "(1 tCO₂ + 1 tCO₂ + … 997 more … + 2 tCO₂) + 0.5 tCO₂",
        "1001 tCO₂ + 0.5 tCO₂",
    )


def test_an_empty_sum_is_zero():
    assert substituted(eq.year_baseline, []).text == "BE_y = Σ BE_t = 0 tCO₂"


def test_a_negative_number_is_bracketed():
    assert substituted(eq.reductions, 1.0, -2.0, 0.0).stages == ("1 tCO₂ − (−2 tCO₂) − 0 tCO₂",)


def test_a_name_that_looks_like_a_symbol_stays_a_name():
    assert substituted(eq.membership, [["N_j", "b"], ["b"]]).stages == ("|{N_j, b} ∪ {b}|",)


def test_a_formula_with_words_lists_its_inputs_instead_of_misleading():
    shown = substituted(most_efficient_mean, [0.06, 0.08], [1, 9], 0.2)
    assert (shown.stages, [each.text for each in shown.inputs]) == ((), ["0.06, 0.08 unit/km", "1, 9", "0.2"])


def test_a_number_has_seven_digits_and_no_exponent():
    values = 1.23456789e-9, 123456789.4, 0.1 + 0.2, -0.0, 2026
    assert list(map(number, values)) == ["0.000000001234568", "123456789", "0.3", "0", "2026"]
