"""Rosenbrock's method in the reports of derive and verify."""

from collections.abc import Iterator
from typing import Any

import sympy

from fdgen.analysis.rosenbrock import method
from fdgen.discretise.rows import DT
from fdgen.report.document import Block, Heading, formula, say
from fdgen.report.readback import readable_back

_Z = sympy.Symbol("z")


def method_json() -> dict[str, Any]:
    found = method()
    return {
        "order": found.order,
        "embedded_order": found.embedded_order,
        "a_stable": found.is_a_stable,
        "l_stable": found.is_l_stable,
        "stability_function": readable_back(found.factor(_Z)),
    }


def method_section() -> Iterator[Block]:
    found = method()
    yield Heading("The method in time")
    yield say(
        f"The tableau meets all {found.conditions_met} order conditions up to order {found.order}, "
        f"to round-off, and the result that estimates the error has order {found.embedded_order}. "
        "With boundary data that vary in time, long steps can show a lower order. A step "
        "multiplies a mode whose rate times the step is ",
        _Z,
        " by",
    )
    yield formula(sympy.Function("R")(_Z), "=", found.factor(_Z))
    if not found.is_a_stable:
        yield say("Its size exceeds 1 for some modes that decay.")
        return
    vanishes = ", and it vanishes far out: the method is L-stable." if found.is_l_stable else "."
    yield say(f"Its size is at most 1 in the whole left half-plane{vanishes}")


def step_section(rate: str, jacobian: str, mass: str) -> Iterator[Block]:
    """The stages, in the letters that the derivation has chosen."""
    found = method()
    J, M, gamma, k, r = sympy.symbols([jacobian, mass, "gamma", "k_s", "r_s"])
    yield say(
        f"A step factors one matrix, and solves with it for each of {len(found.alpha)} stages:"
    )
    yield formula((M / (gamma * DT) - J) * k, "=", r)
    yield say(
        "Here ",
        formula(gamma, "=", sympy.Rational(f"{found.gamma:.8g}")),
        ", and ",
        r,
        " is ",
        sympy.Symbol(rate),
        " at the stage's own state and time, with a share of its time derivative and of the "
        f"earlier stages. That is of order {found.order} in time, and needs no Newton iteration. ",
        M,
        " holds the slopes of what is stepped, and zeros in a row without a time derivative.",
    )
