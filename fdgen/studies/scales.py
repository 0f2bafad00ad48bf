"""How fast a problem moves about its exact solution, and so which setting and steps suit it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.symbols import TIME, Jet, Space, total_derivative
from fdgen.studies.formula import Array
from fdgen.studies.grids import fewest_cells
from fdgen.studies.layers import interfaces
from fdgen.studies.setting import (
    SWITCHES,
    Setting,
    Solution,
    applied_to,
    residuals,
    switch_of,
)
from fdgen.studies.solution import default_solution

_DIFFUSION_TIMES = 0.15  # long enough for an error at an end to cross the domain
_MOST_EXPLICIT_STEPS = 20  # on the coarsest grid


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

    def resolves(self, gap: float) -> bool:
        """Whether diffusion dominates within a cell, as it must before an order can settle."""
        return 5 * gap * self.speed + 10 * gap**2 * self.stiffness <= self.diffusivity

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


def choose(
    settings: Iterable[Setting], exact: Solution | None, longest: float
) -> tuple[Setting, Scales]:
    """The first comfortable setting, or else the first that works, with its duration filled in."""
    usable, fault = None, ""
    for count, setting in enumerate(settings):
        # The first look is at the start alone, since the user's formulas may not hold for long.
        scales = _measure(replace(setting, duration=1e-30 + 1e-12 * abs(setting.start)), exact)
        if not scales.fault:
            setting = replace(setting, duration=_duration(setting, scales, exact, longest))
            scales = _measure(setting, exact)
        if scales.is_comfortable or (exact and not scales.fault):
            return setting, scales
        fault = fault or scales.fault
        usable = usable or (None if scales.fault else (setting, scales))
        if usable and count >= 18:
            break
    if usable:
        return usable
    remedy = "Change --exact" if exact else "Check the values, give an --exact where it holds"
    raise InputError(
        f"{fault} {remedy}, or state values, a domain or a t_span in a problem file or with --set."
    )


def _solution(setting: Setting, exact: Solution | None) -> Solution:
    if exact is None:
        return default_solution(setting)
    return {field: setting.numeric(formula) for field, formula in exact.items()}


@np.errstate(all="ignore")
def _measure(setting: Setting, exact: Solution | None) -> Scales:
    problem, solution, x = setting.problem, _solution(setting, exact), setting.inside()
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

    switches = map(switch_of, sympy.Tuple(*sides, *(c for c, _ in conditions)).atoms(*SWITCHES))
    signs = [np.sign(sample(switch)) for switch in switches if switch.has(Jet)]
    is_comfortable = all(np.ptp(sign) == 0 for sign in signs)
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


def _duration(setting: Setting, scales: Scales, exact: Solution | None, longest: float) -> float:
    """A share of the diffusion time, cut so that nothing grows, switches or oscillates for long."""
    problem, length = setting.problem, setting.length
    rates = [scales.diffusivity / length**2 / _DIFFUSION_TIMES, 2 * scales.speed / length]
    rates += [scales.growth / 1.5, scales.decay / 3]
    if not scales.diffusivity:
        rates.append(scales.stiffness)
    formulas = list(_solution(setting, exact).values()) if exact else []
    for formula in formulas:
        size, change = (
            np.abs(setting.function(expr)(setting.inside(), setting.start)).max()
            for expr in (formula, formula.diff(TIME))
        )
        rates += [change / size / 20] if size > 0 and np.isfinite(change) else []
    coarsest = length / fewest_cells(setting, interfaces(setting, formulas))
    stable_steps = _MOST_EXPLICIT_STEPS * scales.stable_step(setting, coarsest)
    duration = min(1 / (max(rates) or 1), stable_steps)

    stated = [*setting.values.values(), *formulas]
    stated += residuals(problem)
    parts = sympy.Tuple(*stated)
    if any(setting.numeric(e.diffusion / (e.capacity or 1)).has(TIME) for e in problem.equations):
        # The file's coefficients need not hold beyond its own times.
        duration = min(duration, longest)
    for switch in map(setting.numeric, map(switch_of, parts.atoms(*SWITCHES))):
        if switch.has(TIME) and not switch.has(Jet, Space):
            passed = duration * np.linspace(0.001, 1.001, 1001)
            signs = np.sign(setting.function(switch)(0.0, setting.start + passed))
            duration = min([duration, *(0.9 * passed[signs != signs[0]])])
    return float(f"{duration:.2g}")
