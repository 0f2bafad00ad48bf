"""How fast a problem moves about its exact solution, and so which steps suit it."""

from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr

from fdgen.problem.symbols import Jet, total_derivative
from fdgen.studies.formula import Array
from fdgen.studies.setting import (
    SWITCHES,
    Setting,
    Solution,
    applied_to,
    switch_of,
)
from fdgen.studies.solution import default_solution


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
        largest = 16 / 3 if problem.options.accuracy == 4 else max(4, 2.3 * (1 + power))
        rate = (largest + 3 * self.transfer * gap) * self.peak_diffusivity / gap**2
        rate += 2 * self.speed / gap + self.stiffness
        return 1.7 / (rate * (1 - 2 * setting.theta))


def solution_of(setting: Setting, exact: Solution | None) -> Solution:
    if exact is None:
        return default_solution(setting)
    return {field: setting.numeric(formula) for field, formula in exact.items()}


@np.errstate(all="ignore")
def measure(setting: Setting, exact: Solution | None) -> Scales:
    problem, solution, x = setting.problem, solution_of(setting, exact), setting.inside()
    ends = np.array(setting.domain)
    span = f"for {problem.space} in [{ends[0]:g}, {ends[1]:g}] from t = {setting.start:g}"
    for field, formula in solution.items():
        if not np.isfinite(setting.sample(formula, np.linspace(*setting.domain, 241))).all():
            return Scales(f"the exact solution of {field} is not finite {span}.")

    def sample(expr: Expr, at: Array = x) -> Array:
        return setting.sample(applied_to(expr, solution), at)

    sides = [
        setting.numeric(e.source)
        + sum(
            setting.numeric(term.weight)
            * total_derivative(setting.numeric(term.flux), e.field.space)
            for term in e.fluxes
        )
        for e in problem.equations
    ]
    walls = {"left": ends[:1], "right": ends[1:]}
    conditions = [(setting.numeric(c.residual), walls[c.side]) for c in problem.conditions]
    for expr, at in [*((side, x) for side in sides), *conditions]:
        if not np.isfinite(sample(expr, at)).all():
            return Scales(f"the problem is not defined on the exact solution {span}.")

    evolving = [i for i, equation in enumerate(problem.equations) if not equation.is_constraint]
    capacities = {i: sample(setting.numeric(problem.equations[i].capacity)) for i in evolving}

    def matrix(order: int) -> Array:
        rows = [
            [sample(sides[i].diff(problem.fields[j].d(order))) / capacities[i] for j in evolving]
            for i in evolving
        ]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    reaction, drift, diffusion = map(matrix, range(3))
    if not all(np.isfinite(values).all() for values in (reaction, drift, diffusion)):
        return Scales(f"the coefficients are not finite on the exact solution {span}.")
    spread, rates = np.linalg.eigvals(diffusion), np.linalg.eigvals(reaction)
    strongest = np.abs(spread).max(axis=-1)
    if spread.real.min() < -1e-9 * strongest.max():
        return Scales(f"the diffusivity is negative on the exact solution {span}.")

    laws = sympy.Tuple(*sides, *(c for c, _ in conditions))
    laws += tuple(setting.numeric(equation.capacity) for equation in problem.equations)
    switches = map(switch_of, laws.atoms(*SWITCHES))
    signs = [np.sign(sample(switch)) for switch in switches if switch.has(Jet)]
    poles = [sample(pole, np.concatenate([x, ends])) for pole in _poles(laws) if pole.has(Jet)]
    is_comfortable = all(np.ptp(sign) == 0 for sign in signs)
    is_comfortable &= all(
        np.ptp(pole) < 30 * np.abs(pole).min() and np.ptp(np.sign(pole)) == 0 for pole in poles
    )
    for i in evolving:
        equation = problem.equations[i]
        if equation.needs_conditions:
            own = setting.numeric(equation.diffusion / equation.capacity)
            values = sample(own, np.concatenate([x, ends]))
            least = 0.02 * values.max() if own.has(Jet) else 0
            is_comfortable &= bool(values.min() > least and np.isfinite(values).all())
    transfers = np.abs(
        [
            sample(residual.diff(c.field), at) / sample(residual.diff(c.field.d(1)), at)
            for c, (residual, at) in zip(problem.conditions, conditions, strict=True)
        ]
    )
    return Scales(
        is_comfortable=is_comfortable,
        diffusivity=float(strongest.mean()),
        peak_diffusivity=float(strongest.max()),
        # The median passes over what a centre or an interface adds to the drift.
        speed=float(np.median(np.abs(np.diagonal(drift, axis1=-2, axis2=-1)).max(axis=-1))),
        growth=float(max(rates.real.max(), np.abs(rates.imag).max(), 0)),
        stiffness=float(np.abs(rates).max()),
        decay=float(np.abs(rates).min()),
        transfer=float(transfers[np.isfinite(transfers)].max(initial=0)),
    )


def _poles(expr: Expr) -> list[Expr]:
    """What must stay away from zero for the expression to be smooth."""
    found = [p.base for p in expr.atoms(sympy.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    found += [a.args[0] for a in expr.atoms(sympy.log)]
    return found + [sympy.cos(a.args[0]) for a in expr.atoms(sympy.tan)]
