"""Moving ends: the physical equations, rewritten on the grid that the nodes had at the start."""

from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.model import Balance, Equation, Flux, Problem, Storage
from fdgen.problem.quantities import LEFT, RIGHT, Scalar
from fdgen.problem.symbols import TIME, Jet, Partial, Space, total_derivative


@dataclass(frozen=True)
class Motion:
    """The node that started at `space` is now at `position`. The ends started at LEFT and RIGHT."""

    space: Space
    left: Expr = LEFT
    right: Expr = RIGHT

    @classmethod
    def of(cls, problem: Problem) -> "Motion":
        return cls(
            problem.space, problem.moving.get("left", LEFT), problem.moving.get("right", RIGHT)
        )

    @property
    def stretch(self) -> Expr:
        return (self.right - self.left) / (RIGHT - LEFT)

    @property
    def position(self) -> Expr:
        return self.left + (self.space - LEFT) * self.stretch

    @property
    def velocity(self) -> Expr:
        left, right = (total_derivative(end, TIME) for end in (self.left, self.right))
        return (left * (RIGHT - self.space) + right * (self.space - LEFT)) / (RIGHT - LEFT)

    def start_of(self, place: Expr) -> Expr:
        """Where the point that is now at `place` started."""
        now = self.mapped(place)
        ends = {self.left: LEFT, self.right: RIGHT}
        return ends.get(now, LEFT + (now - self.left) / self.stretch)

    def mapped(self, expr: Expr) -> Expr:
        """Change the space variable. A time derivative then follows the node."""
        slopes = {jet: jet / self.stretch**jet.nx for jet in expr.atoms(Jet)}
        partials = {
            p: Partial(self.mapped(p.args[0]), self.space) / self.stretch
            for p in expr.atoms(Partial)
        }
        places = {self.space: self.position, LEFT: self.left, RIGHT: self.right}
        return expr.xreplace(slopes | partials | places)


def on_fixed_grid(problem: Problem) -> Problem:
    """Map the equations and conditions. Scalar expressions keep their physical meaning."""
    if not problem.moving:
        return problem
    motion = Motion.of(problem)
    _require_movable(problem)
    equations = tuple(_equation(e, motion, _is_sealed(e, problem)) for e in problem.equations)
    conditions = tuple(replace(c, residual=motion.mapped(c.residual)) for c in problem.conditions)
    return replace(problem, equations=equations, conditions=conditions)


def _require_movable(problem: Problem) -> None:
    for equation in problem.equations:
        if equation.points:
            raise InputError(
                "delta(...) cannot be combined with a moving end. Use a source of finite width."
            )
        if not (equation.needs_conditions or equation.is_constraint):
            raise InputError(
                f"{equation.field} does not diffuse, which cannot be combined with a moving end: "
                "nothing says what enters as the end advances. Give it a small diffusivity, "
                'conditions, and advection = "fitted".'
            )


def _is_sealed(equation: Equation, problem: Problem) -> bool:
    """Whether a moving end has a condition like `D*c_x + v*c = 0`, so that the total matters.

    A step can keep the total or a uniform state exactly, but in general not both. Elsewhere it
    keeps the latter, so that the zero of a temperature scale makes no difference.
    """
    u, empty = equation.field, {equation.field: 0, equation.field.d(1): 0}
    if equation.is_constraint or equation.rate_weight.has(Jet, Scalar, TIME):
        return False
    conditions = (c for c in problem.conditions if c.field == u and c.side in problem.moving)
    return any(
        c.residual.atoms(Jet) == set(empty) and c.residual.subs(empty) == 0 for c in conditions
    )


def _equation(equation: Equation, motion: Motion, is_sealed: bool) -> Equation:
    """Multiplied by the stretch, and with what the moving faces sweep up as one more flux."""
    u, stretch, velocity = equation.field, motion.stretch, motion.velocity
    weight = motion.mapped(equation.rate_weight)
    amount = motion.mapped(equation.storage.quantity) if equation.storage else u
    fluxes = [Flux(motion.mapped(t.weight), motion.mapped(t.flux)) for t in equation.fluxes]
    source = stretch * motion.mapped(equation.source)
    storage = equation.storage and Storage(stretch * weight, amount)
    if is_sealed:
        fluxes = _with_flux(fluxes, weight * velocity * amount)
        storage = Storage(sympy.S.One, stretch * weight * amount)
    elif weight.has(Jet):
        source += weight * velocity * total_derivative(amount, u.space)
    elif weight != 0:
        # The second term is the cell's own growth, so a uniform state stays exactly uniform.
        swept = weight * velocity
        fluxes = [*_with_flux(fluxes, swept * amount), Flux(-amount, swept)]
    balance = equation.balance and Balance(
        motion.mapped(equation.balance.scale), motion.mapped(equation.balance.flux)
    )
    return replace(
        equation,
        capacity=stretch * motion.mapped(equation.capacity),
        storage=storage,
        fluxes=tuple(fluxes),
        source=source,
        balance=balance,
        residual=_by_the_chain_rule(equation.residual, motion),
    )


def _with_flux(fluxes: list[Flux], flux: Expr) -> list[Flux]:
    if fluxes and fluxes[0].weight == 1:
        return [Flux(sympy.S.One, fluxes[0].flux + flux), *fluxes[1:]]
    return [*fluxes, Flux(sympy.S.One, flux)]


def _by_the_chain_rule(residual: Expr, motion: Motion) -> Expr:
    """The equation as typed, in no special form, for the verifier to hold the rows against."""
    mapped = motion.mapped(residual)
    drift = total_derivative(motion.position, TIME) / motion.stretch
    rates = {jet: jet - drift * jet.d(1, -1) for jet in mapped.atoms(Jet) if jet.nt}
    return mapped.xreplace(rates)
