"""Interfaces between layers, and exact solutions whose value and flux are continuous there."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.evaluate import evaluate
from fdgen.problem.model import Equation
from fdgen.problem.symbols import TIME, Jet, Larger, Magnitude, Space, Where
from fdgen.studies.scalars import in_time
from fdgen.studies.setting import SWITCHES, Setting, Solution, applied_to, switch_of
from fdgen.studies.solution import default_solution, solution_of

_MOST_LAYERS = 40


@dataclass(frozen=True)
class Layer:
    """A part of the domain in which nothing switches, and the exact solution there."""

    setting: Setting
    low: float
    high: float
    solution: Solution
    whole: Solution | None = None  # over all layers, for what is read elsewhere
    breaks: tuple[float, ...] = ()

    def smooth(self, expr: Expr) -> Expr:
        """Keep the branch that holds here of everything that switches in space."""
        middle = {self.setting.problem.space: (self.low + self.high) / 2}

        def branch(atom: Expr) -> Expr:
            is_below = bool(evaluate(switch_of(atom), middle) < 0)
            if isinstance(atom, Magnitude):
                return -atom.args[0] if is_below else atom.args[0]
            if isinstance(atom, Where):
                return atom.args[2 if is_below else 3]
            return atom.args[int(is_below == isinstance(atom, Larger))]

        return sympy.S(expr).replace(_switches_in_space, branch)

    def value(self, expr: Expr, keep: Sequence[str] = ()) -> Expr:
        """A part of the problem, with the inputs and the exact solution put in."""
        local = applied_to(self.smooth(self.setting.numeric(expr, keep)), self.solution)
        return in_time(local, self.setting, self.whole or self.solution, self.breaks)

    def at(self, expr: Expr, place: float) -> Expr:
        return self.value(expr).xreplace({self.setting.problem.space: sympy.Float(place)})


def layers_of(setting: Setting, exact: Solution | None) -> list[Layer]:
    solution = solution_of(setting, exact)
    given = solution if exact else {}
    _require_fixed_interfaces(setting)
    edges = [setting.domain[0], *interfaces(setting, given.values()), setting.domain[1]]
    layers = [Layer(setting, low, high, solution) for low, high in pairwise(edges)]
    if exact is None:
        layers = _matched(_stretched(layers) if len(layers) > 1 else layers)
    else:
        layers = [replace(a, solution={u: a.smooth(f) for u, f in given.items()}) for a in layers]
    whole = {u: joined(layers, [layer.solution[u] for layer in layers]) for u in solution}
    layers = [replace(layer, whole=whole, breaks=tuple(edges[1:-1])) for layer in layers]
    _require_continuous(layers)
    return layers


def joined(layers: Sequence[Layer], pieces: Sequence[Expr]) -> Expr:
    """One formula for the whole domain, from one for each layer."""
    whole = pieces[-1]
    for layer, piece in reversed(list(zip(layers, pieces[:-1], strict=False))):
        whole = Where(layer.setting.problem.space, layer.high, piece, whole)
    return whole


def _switches_in_space(atom: Expr) -> bool:
    if not isinstance(atom, SWITCHES):
        return False
    return all(isinstance(symbol, Space) for symbol in switch_of(atom).free_symbols)


def _require_fixed_interfaces(setting: Setting) -> None:
    for equation in setting.problem.equations:
        for place in (setting.numeric(point.place) for point in equation.points):
            if not place.is_number or not setting.domain[0] < place < setting.domain[1]:
                raise InputError(
                    "a study needs each point source to lie still, inside the domain. Hold it "
                    "still, and write one at an end as that end's flux."
                )
        for where in setting.numeric(equation.diffusion).atoms(Where):
            if (switch := switch_of(where)).has(Space) and switch.has(TIME) and not switch.has(Jet):
                raise InputError(
                    "an interface moves in time, so no order of convergence is claimed. "
                    "Study the problem with the interface held still."
                )


def interfaces(setting: Setting, formulas: Iterable[Expr]) -> list[float]:
    """The places inside the domain where an equation or one of the `formulas` switches."""
    parts = [*formulas, *(setting.numeric(e.residual) for e in setting.problem.equations)]
    space, x, roots = setting.problem.space, np.linspace(*setting.domain, 4001), []
    for atom in filter(_switches_in_space, sympy.Tuple(*parts).atoms(*SWITCHES)):
        below = evaluate(switch := switch_of(atom), {space: x}) < 0
        (gaps,) = np.nonzero(below[:-1] != below[1:])
        low, high = x[gaps], x[gaps + 1]
        for _ in range(50):
            middle = (low + high) / 2
            is_before = (evaluate(switch, {space: middle}) < 0) == below[gaps]
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        roots += high.tolist()
    places = (setting.numeric(p.place) for e in setting.problem.equations for p in e.points)
    roots += [float(place) for place in places if place.is_number]
    slack, found = 1e-9 * setting.length, [setting.domain[0]]
    for root in sorted(roots):
        found += [root] * (found[-1] + slack < root < setting.domain[1] - slack)
    if len(found) > _MOST_LAYERS:
        raise InputError(f"a study resolves at most {_MOST_LAYERS} layers. Study a part of them.")
    return found[1:]


def _joints(layers: Sequence[Layer]) -> Iterator[tuple[int, Layer, Layer]]:
    """Each pair of neighbours, with the index of the second. Periodic ends are such a pair."""
    first = 0 if layers[0].setting.problem.periodic else 1
    return ((k, layers[k - 1], layers[k]) for k in range(first, len(layers)))


def _diffusing(layer: Layer) -> list[Equation]:
    return [equation for equation in layer.setting.problem.equations if equation.needs_conditions]


def _flux(equation: Equation, before: Layer) -> Expr:
    """What must be the same on both sides of the interface that ends the layer `before`."""
    if len(equation.fluxes) == 1:
        return equation.fluxes[0].flux
    return sympy.Add(*(before.at(term.weight, before.high) * term.flux for term in equation.fluxes))


def _arriving(equation: Equation, before: Layer) -> Expr:
    """The flux that must leave an interface: that before it, less a point source there."""
    setting, flux = before.setting, _flux(equation, before)
    weight = equation.fluxes[0].weight if len(equation.fluxes) == 1 else 1
    for point in equation.points:
        if abs(setting.numeric(point.place) - before.high) <= 1e-9 * setting.length:
            flux -= point.strength / weight
    return before.at(flux, before.high)


def _conductivity(equation: Equation, before: Layer) -> Expr:
    return _flux(equation, before).diff(equation.field.d(1))


def _stretched(layers: list[Layer]) -> list[Layer]:
    """Lay the default out along the integral of 1/k, so that it keeps its range."""
    setting = layers[0].setting
    slopes = {field: np.ones(len(layers)) for field in setting.problem.fields}
    for equation in _diffusing(layers[0]):
        for k, (before, after) in enumerate(pairwise(layers), start=1):
            law = _conductivity(equation, before)
            contrast = before.at(law, after.low) / after.at(law, after.low)
            ratio = setting.function(contrast)(after.low, setting.start)
            slopes[equation.field][k] = slopes[equation.field][k - 1] * (
                ratio if 0 < ratio < np.inf else 1
            )
    widths = np.array([layer.high - layer.low for layer in layers])
    stretched = []
    for k, layer in enumerate(layers):
        beyond = setting.problem.space - layer.low
        positions = {
            field: (float(rise[:k] @ widths[:k]) + float(rise[k]) * beyond) / float(rise @ widths)
            for field, rise in slopes.items()
        }
        stretched.append(replace(layer, solution=default_solution(setting, positions)))
    return stretched


def _matched(layers: list[Layer]) -> list[Layer]:
    """Bend the solution just beyond each interface, until what is left of the jumps is gone."""
    for order in (1, 2):
        for k, before, after in _joints(layers):
            equations = _diffusing(after)
            if order == 2:
                # Only flux form averages the source over a cell. Elsewhere it must not jump.
                equations = [
                    e for e in equations if e.points or (e.balance is None and e.radial_power == 0)
                ]
            layers[k] = _bent(equations, before, after, order)
    return layers


def _bent(equations: list[Equation], before: Layer, after: Layer, order: int) -> Layer:
    """Change the derivatives of this `order`, so that the fluxes or the sources do not jump."""
    laws = [_flux(e, before) if order == 1 else e.residual for e in equations]
    sides = [
        (
            _arriving(e, before) if order == 1 else before.at(law, before.high),
            after.at(law, after.low),
        )
        for e, law in zip(equations, laws, strict=True)
    ]
    if all(_agree(after.setting, pair) for pair in sides):
        return after
    # Each row holds the response of one law to each field's derivative, and last its jump.
    rows = [
        [*(after.at(law.diff(e.field.d(order)), after.low) for e in equations), old - new]
        for law, (old, new) in zip(laws, sides, strict=True)
    ]
    for k in range(len(rows)):  # by hand, since SymPy's solvers stop to simplify
        if rows[k][k] == 0:
            return after
        pivot = [entry / rows[k][k] for entry in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    # This leaves the lower derivatives alone here, and everything alone at the layer's far end.
    beyond = after.setting.problem.space - after.low
    bend = beyond**order / order * (1 - beyond / (after.high - after.low)) ** 3
    sizes = {equation.field: row[-1] for equation, row in zip(equations, rows, strict=True)}
    solution = {u: formula + sizes.get(u, 0) * bend for u, formula in after.solution.items()}
    return replace(after, solution=solution)


def _agree(setting: Setting, pair: Iterable[Expr], size: float = 0.0) -> bool:
    a, b = (setting.sample(expr, setting.domain[0]) for expr in pair)
    return bool(np.abs(a - b).max() <= 1e-9 * max(np.abs(a).max(), np.abs(b).max(), size))


def _require_continuous(layers: list[Layer]) -> None:
    setting = layers[0].setting
    for k, before, after in _joints(layers):
        for equation in _diffusing(after):
            field, x = equation.field, setting.inside(after.low, after.high)
            size = np.abs(setting.sample(after.solution[field], x)).max()
            conductivity = after.at(_conductivity(equation, before), after.low)
            flow = size / setting.length * np.abs(setting.sample(conductivity, after.low)).max()
            ends, flux = ((before, before.high), (after, after.low)), _flux(equation, before)
            if not _agree(setting, (side.at(field, at) for side, at in ends), size=size):
                what = "value"
            elif not _agree(
                setting, (_arriving(equation, before), after.at(flux, after.low)), flow
            ):
                what = "flux"
            else:
                continue
            if k == 0:
                low, high = setting.domain
                raise InputError(
                    f"the exact solution is not periodic on [{low:g}, {high:g}]: the {what} of "
                    f"{field} differs between the ends. Give an --exact with that period, or "
                    "another domain, as in --set 'domain=[0, \"2*pi\"]'."
                )
            if what == "flux" and equation.points:
                raise InputError(
                    f"the flux of {field} in the exact solution does not jump at {field.space} = "
                    f"{after.low:g} by what a point source puts in there. Give an --exact with "
                    "that kink, by abs or where(condition, a, b), or leave --exact out."
                )
            raise InputError(
                f"the {what} of {field} in the exact solution jumps at {field.space} = "
                f"{after.low:g}. Give an --exact that keeps value and flux continuous, "
                "with where(condition, a, b) for the layers."
            )
