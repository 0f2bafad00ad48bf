"""How fast a problem moves about its exact solution, and so which steps suit it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import sympy
from sympy import Expr

from fdgen.problem.model import SIDES
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import Jet, total_derivative
from fdgen.studies.formula import Array
from fdgen.studies.scalars import in_time
from fdgen.studies.setting import (
    SWITCHES,
    Setting,
    Solution,
    applied_to,
    switch_of,
)
from fdgen.studies.solution import solution_of

_MOST_GROWTH = 30  # the exponent past which round-off itself would swamp a solution


@dataclass(frozen=True)
class Scales:
    """The sizes of the linearised coefficients. A `fault` rules the setting out."""

    fault: str = ""
    is_comfortable: bool = False  # smooth in the state, and nowhere close to degenerate
    diffusivity: float = 0.0
    peak_diffusivity: float = 0.0
    speed: float = 0.0
    growth: float = 0.0
    stiffness: float = 0.0  # the fastest rate that does not grow as the grid is refined
    decay: float = 0.0  # the slowest of those rates
    transfer: float = 0.0  # h, where an end reads u_n = -h*u

    def resolves(self, gap: float, duration: float) -> bool:
        """Whether diffusion dominates within a cell, as it must before an order can settle."""
        return (
            5 * gap * self.speed + 10 * gap**2 * (self.stiffness + 1 / duration) <= self.diffusivity
        )

    def stable_step(self, setting: Setting, gap: float) -> float:
        """An estimate; a run that proves it too long is repeated with a shorter step."""
        if setting.theta >= 0.5:
            return np.inf
        problem = setting.problem
        power = max(float(setting.numeric(e.radial_power)) for e in problem.equations)
        gap *= min(1, setting.sample(setting.ends[1] - setting.ends[0], 0).min() / setting.length)
        largest = 16 / 3 if problem.options.accuracy == 4 else max(4, 2.3 * (1 + power))
        rate = (largest + 3 * self.transfer * gap) * self.peak_diffusivity / gap**2
        rate += 2 * self.speed / gap + self.stiffness
        return 1.7 / (rate * (1 - 2 * setting.theta))


@np.errstate(all="ignore")
def measure(setting: Setting, exact: Solution | None) -> Scales:
    about = _Linearised(setting, solution_of(setting, exact))
    low, high = setting.domain
    span = f"for {setting.problem.space} in [{low:g}, {high:g}] from t = {setting.start:g}"
    for fault in about.faults():
        return Scales(f"{fault} {span}.")
    reaction, drift, diffusion = map(about.matrix, range(3))
    if not all(np.isfinite(values).all() for values in (reaction, drift, diffusion)):
        return Scales(f"the coefficients are not finite on the exact solution {span}.")
    spread = np.linalg.eigvals(diffusion)
    rates = np.dstack([np.linalg.eigvals(reaction), *about.scalar_rates()])
    strongest = np.abs(spread).max(axis=-1) + sum(about.bending())
    if spread.real.min() < -1e-9 * strongest.max():
        return Scales(f"the diffusivity is negative on the exact solution {span}.")
    transfers = about.transfers()
    # An end that gains with its own value feeds a mode which grows at this rate.
    feeding = strongest.max() * transfers.min(initial=0) ** 2
    if feeding * setting.duration > _MOST_GROWTH:
        return Scales(f"an end feeds on its own value, and errors grow without bound {span}.")
    return Scales(
        is_comfortable=about.is_comfortable(),
        diffusivity=float(strongest.mean()),
        peak_diffusivity=float(strongest.max()),
        # The median passes over what a centre or an interface adds to the drift.
        speed=float(np.median(np.abs(np.diagonal(drift, axis1=-2, axis2=-1)).max(axis=-1))),
        growth=float(max(rates.real.max(), np.abs(rates.imag).max(), feeding)),
        stiffness=float(np.abs(rates).max()),
        decay=float(np.abs(rates).min()),
        transfer=float(np.abs(transfers).max(initial=0)),
    )


class _Linearised:
    """The problem's terms and their slopes on one solution, at a few places and times."""

    def __init__(self, setting: Setting, solution: Solution) -> None:
        self.setting, self.solution, self.problem = setting, solution, setting.problem
        numeric, equations = setting.numeric, setting.problem.equations
        self.sides = {
            e.field: numeric(e.source)
            + sum(
                numeric(t.weight) * total_derivative(numeric(t.flux), e.field.space)
                for t in e.fluxes
            )
            for e in equations
        }
        # All of them, if only a scalar or an end has a rate.
        self.evolving = [e for e in equations if not e.is_constraint] or list(equations)
        self.capacities = {e.field: numeric(e.capacity or 1) for e in self.evolving}
        self.conditions = [numeric(condition.residual) for condition in self.problem.conditions]
        self.odes = [numeric(scalar.residual) for scalar in self.problem.scalars]
        self.walls = [setting.domain[SIDES.index(c.side)] for c in self.problem.conditions]

    def sample(self, expr: Expr, at: Array | float | None = None) -> Array:
        formula = in_time(applied_to(expr, self.solution), self.setting, self.solution)
        return self.setting.sample(formula, self.setting.inside() if at is None else at)

    def faults(self) -> Iterator[str]:
        setting = self.setting
        lengths = setting.sample(setting.ends[1] - setting.ends[0], 0)
        if not (lengths > 0.2 * abs(setting.length)).all():
            yield "the ends meet or cross"
        for unknown, formula in self.solution.items():
            if not np.isfinite(setting.sample(formula, np.linspace(*setting.domain, 241))).all():
                yield f"the exact solution of {unknown} is not finite"
        for stop in self.problem.stops:
            if not (self.sample(setting.numeric(stop.value)) < 0).all():
                yield f"the module would stop, since {stop.text} holds"
        values = [*map(self.sample, [*self.sides.values(), *self.odes])]
        values += map(self.sample, self.conditions, self.walls)
        if not all(np.isfinite(value).all() for value in values):
            yield "the problem is not defined on the exact solution"

    def matrix(self, order: int) -> Array:
        """The slopes of the rates in the fields' derivatives of this order."""
        rows = [
            [self.sample(self.sides[u].diff(v.d(order)) / capacity) for v in self.capacities]
            for u, capacity in self.capacities.items()
        ]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    def scalar_rates(self) -> Iterator[Array]:
        for scalar, ode in zip(self.problem.scalars, self.odes, strict=True):
            if not scalar.is_constraint:
                rate = self.sample(-ode.diff(scalar.unknown) / ode.diff(scalar.unknown.rate))
                yield np.nan_to_num(rate, posinf=0, neginf=0)

    def bending(self) -> Iterator[Array]:
        """A fourth derivative, split by 0 = w - u_xx, as a diffusivity of the longest waves."""
        splits = [e.field for e in self.problem.equations if e.is_constraint and e.diffusion == 0]
        for (u, capacity), w in product(self.capacities.items(), splits):
            coupling = self.sides[u].diff(w.d(2)) * self.sides[w].diff(u.d(2))
            size = np.abs(self.sample(coupling / capacity) / self.sample(self.sides[w].diff(w)))
            yield np.nan_to_num(size, posinf=0) * (2 * np.pi / self.setting.length) ** 2

    def transfers(self) -> Array:
        """h at each end that reads u_n = -h*u."""
        found = np.array(
            [
                self.sample(residual.diff(c.field), at)
                / self.sample(residual.diff(c.field.d(1)) * (-1 if c.side == "left" else 1), at)
                for c, residual, at in zip(
                    self.problem.conditions, self.conditions, self.walls, strict=True
                )
            ]
        )
        return np.asarray(found[np.isfinite(found)])

    def is_comfortable(self) -> bool:
        everywhere = np.concatenate([self.setting.inside(), self.setting.domain])
        laws = sympy.Tuple(
            *self.sides.values(), *self.odes, *self.capacities.values(), *self.conditions
        )
        for switch in map(switch_of, laws.atoms(*SWITCHES)):
            if switch.has(Jet, Scalar) and np.ptp(np.sign(self.sample(switch))) != 0:
                return False
        for pole in (self.sample(p, everywhere) for p in _poles(laws) if p.has(Jet, Scalar)):
            if not (np.ptp(pole) < 30 * np.abs(pole).min() and np.ptp(np.sign(pole)) == 0):
                return False
        for equation in (e for e in self.evolving if e.needs_conditions):
            own = self.setting.numeric(equation.diffusion) / self.capacities[equation.field]
            values = self.sample(own, everywhere)
            least = 0.02 * values.max() if own.has(Jet) else 0
            if not (values.min() > least and np.isfinite(values).all()):
                return False
        return True


def _poles(expr: Expr) -> list[Expr]:
    """What must stay away from zero for the expression to be smooth."""
    found = [p.base for p in expr.atoms(sympy.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    found += [a.args[0] for a in expr.atoms(sympy.log)]
    return found + [sympy.cos(a.args[0]) for a in expr.atoms(sympy.tan)]
