"""A manufactured problem: the source and the boundary data under which the solution is exact."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.experiments.study_formula import Array, Formula, compiled
from fdgen.experiments.study_layers import Layer, joined
from fdgen.experiments.study_setting import Setting
from fdgen.problem.grammar import parse
from fdgen.problem.model import SIDES, Condition, Equation, Input
from fdgen.problem.naming import Vocabulary
from fdgen.problem.options import Options
from fdgen.problem.symbols import TIME, Call, Jet, Partial


@dataclass(frozen=True)
class Datum:
    """The input that makes one equation or condition hold."""

    owner: Equation | Condition
    input: Input
    formula: Expr  # in space and time
    is_added: bool


@dataclass(frozen=True)
class Case:
    setting: Setting
    solution: Mapping[Jet, Expr]
    interfaces: tuple[float, ...]
    data: tuple[Datum, ...]

    @property
    def added(self) -> list[Datum]:
        return [datum for datum in self.data if datum.is_added]

    def exact(self, x: Array, t: float) -> Array:
        """The solution, with a row for each field."""
        return np.array([self.setting.function(f)(x, t) for f in self.solution.values()])

    def options(self) -> Options:
        """Those of the same problem, with the inputs that it lacked."""
        problem = self.setting.problem
        terms = {id(datum.owner): f" + {datum.input}" for datum in self.added}
        if not terms:
            return problem.options
        texts: dict[str, Any] = {
            "pde": tuple(e.text + terms.get(id(e), "") for e in problem.equations)
        }
        for side in () if problem.periodic else SIDES:
            texts[side] = tuple(
                c.text + terms.get(id(c), "") if c.kind == "equation" or id(c) in terms else c.kind
                for c in problem.conditions
                if c.side == side
            )
        return replace(problem.options, **texts)

    def inputs(self) -> dict[str, Any]:
        """The keywords for `solve`."""
        setting = self.setting
        keywords = {
            item.keyword: self._input(item, setting.numeric(setting.values[item.name]))
            for item in setting.problem.inputs.values()
        }
        for datum in self.data:
            if isinstance(datum.owner, Equation):
                value: Any = compiled(
                    datum.formula, datum.input.arguments, setting.domain, self.interfaces
                )
            else:
                place = setting.domain[SIDES.index(datum.owner.side)]
                when = datum.input.arguments.index(TIME)
                value = partial(_at_wall, setting.function(datum.formula), place, when)
            keywords[datum.input.keyword] = value
        return keywords

    def _input(self, item: Input, formula: Expr) -> float | Formula:
        if formula.is_number:
            return float(formula)
        return compiled(formula, item.arguments, self.setting.domain, self.interfaces)


def _at_wall(formula: Formula, place: float, when: int, *arguments: Any) -> Any:
    return formula(place, arguments[when])


def manufacture(layers: Sequence[Layer]) -> Case:
    setting = layers[0].setting
    problem = setting.problem
    owners: list[Equation | Condition] = [*problem.equations, *problem.conditions]
    residuals = [_typed(owner, setting) for owner in owners]
    data = []
    for index, (owner, residual) in enumerate(zip(owners, residuals, strict=True)):
        others = sympy.Tuple(*residuals[:index], *residuals[index + 1 :])
        taken = {applied.input_name for applied in others.atoms(Call)}
        data += [datum] if (datum := _datum(owner, residual, taken, layers)) else []
    solution = {u: joined(layers, [a.solution[u] for a in layers]) for u in problem.fields}
    return Case(setting, solution, tuple(layer.low for layer in layers[1:]), tuple(data))


def _typed(owner: Equation | Condition, setting: Setting) -> Expr:
    """Left side minus right side as the user wrote them, so nothing of the derivation is trusted."""
    if isinstance(owner, Condition):
        return owner.residual
    parsed = parse(owner.text, "the pde")
    vocabulary = Vocabulary(setting.problem.space, setting.problem.fields)
    return vocabulary.interpret(parsed.left - parsed.right)


def _datum(
    owner: Equation | Condition, residual: Expr, taken: set[str], layers: Sequence[Layer]
) -> Datum | None:
    """Use an input that the problem has, or none if none is needed, or else add one."""
    setting = layers[0].setting
    problem = setting.problem
    if isinstance(owner, Equation):
        x, arguments = np.linspace(*setting.domain, 97), (problem.space, TIME)
        what = f"the source that it needs in the equation of {owner.field}"
    else:
        end = SIDES.index(owner.side)
        x, layers = np.array([setting.domain[end]]), [layers[-end]]
        what = f"the data that it needs in the {owner.side} condition"

    def whole(expr: Expr) -> Expr:
        return joined(layers, [layer.value(expr) for layer in layers])

    for applied, weight in _carriers(residual, taken, isinstance(owner, Equation)):
        formula = whole(-residual.xreplace({applied: sympy.S.Zero}) / weight)
        weights = setting.sample(whole(weight), x)
        keeps_sign = weights.min() >= 0 or weights.max() <= 0
        if keeps_sign and np.isfinite(setting.sample(formula, x)).all():
            return Datum(owner, problem.inputs[applied.input_name], formula, False)

    left_over = setting.sample(formula := whole(residual), x)
    inside = setting.inside(layers[0].low, layers[-1].high)
    terms = [np.abs(setting.sample(whole(term), inside)) for term in sympy.Add.make_args(residual)]
    if np.abs(left_over).max() <= 1e-10 * np.nanmax([0.0, *map(np.median, terms)]):
        return None
    if isinstance(owner, Condition):
        _require_free(owner, setting)
    elif not np.isfinite(left_over).all():
        for condition in problem.conditions:  # a slope at the centre is the likely cause
            _datum(condition, condition.residual, taken, layers)
    if not np.isfinite(left_over).all():
        raise InputError(
            f"the exact solution cannot be used: {what} is not finite. Give an --exact that is "
            "smooth up to the ends, or a domain on which the coefficients are finite."
        )
    stem = "source" if isinstance(owner, Equation) else f"{owner.side}_data"
    stem += f"_{owner.field}" * (len(problem.fields) > 1)
    names = (stem + str(k or "") for k in count())
    used = {*problem.inputs, *setting.values, *map(str, problem.fields)}
    name = next(name for name in names if name not in used)
    return Datum(
        owner, Input(name, arguments if isinstance(owner, Equation) else (TIME,)), formula, True
    )


def _carriers(residual: Expr, taken: set[str], in_space: bool) -> Iterator[tuple[Expr, Expr]]:
    """The inputs that are free to take any value and enter as plain terms, with their weights."""
    marker = sympy.Dummy()
    for applied in sorted(residual.atoms(Call), key=sympy.default_sort_key):
        is_free = applied.input_name not in taken and TIME in applied.args and not applied.has(Jet)
        is_inside = any(partial.has(applied) for partial in residual.atoms(Partial))
        if is_free and not is_inside and (len(applied.args) == 2 or not in_space):
            weight = residual.xreplace({applied: marker}).diff(marker)
            if weight != 0 and not weight.has(marker, Jet):
                yield applied, weight


def _require_free(condition: Condition, setting: Setting) -> None:
    """Symmetry takes no data, and neither does a centre."""
    problem, field = setting.problem, condition.field
    place = setting.domain[SIDES.index(condition.side)]
    is_centre = place == 0 and problem.equations[problem.fields.index(field)].radial_power != 0
    if is_centre and condition.residual.atoms(Jet) != {field.d(1)}:
        raise InputError(f"the centre takes only symmetry, not '{condition.text}'. Use symmetry.")
    if condition.kind == "symmetry" or is_centre:
        raise InputError(
            f"the exact solution breaks the symmetry at the {condition.side} end: {field.d(1)} is "
            f"not zero at {problem.space} = {place:g}. Give an --exact that is even about there."
        )
