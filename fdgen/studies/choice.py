"""Chooses among the settings that a study could take, and how long the chosen one lasts."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from fdgen.errors import InputError
from fdgen.problem.constants import Constants
from fdgen.problem.files import ProblemFile
from fdgen.problem.model import Problem
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME, Jet, Space
from fdgen.studies.case import Case, manufacture
from fdgen.studies.grids import fewest_cells
from fdgen.studies.layers import interfaces, layers_of
from fdgen.studies.scalars import with_ends_placed
from fdgen.studies.scales import Scales, measure
from fdgen.studies.setting import SWITCHES, TWISTS, Setting, Solution, switch_of
from fdgen.studies.solution import Exact, read_exact
from fdgen.studies.values import Interval, candidates, stated_interval

_DIFFUSION_TIMES = 0.15  # long enough for an error at an end to cross the domain
_EXPLICIT_STEPS = 20  # on the coarsest grid
_SHORTEST = 1e-4  # of the usual duration; the finest grid still resolves what diffuses in it
_LATE_START = 0.25  # the share of the time that a twist leaves out
_MOST_LOOKS = 20


@dataclass(frozen=True)
class Request:
    """What the user stated."""

    file: ProblemFile
    problem: Problem
    exact: Solution | None
    t_span: Interval | None
    is_run: bool  # if not, nothing limits the length of t_span

    @classmethod
    def read(
        cls, file: ProblemFile, problem: Problem, exact: Exact | None, *, is_run: bool
    ) -> "Request":
        first = next(candidates(file, problem, has_exact=True))
        functions = [name for name, item in problem.inputs.items() if item.arguments]
        known = [name for name in first.values if name not in functions]
        given = None if exact is None else read_exact(exact, problem, known)
        if not 0 <= first.theta <= 1:
            raise InputError(f"theta must lie in [0, 1], not {first.theta:g}.")
        t_span = stated_interval(file, "t_span", Constants(first.values, ()))
        return cls(file, problem, given, t_span, is_run)

    @property
    def twists(self) -> frozenset[str]:
        """The user's own solution was written with the usual domain and start in mind."""
        if self.exact:
            return frozenset()
        return TWISTS if self.file.settings.initial is None else TWISTS - {"sign"}

    def setting(self, twists: Collection[str]) -> tuple[Setting, Scales]:
        settings = candidates(self.file, self.problem, twists, has_exact=bool(self.exact))
        return _choose(settings, self)

    def case(self, twists: Collection[str]) -> tuple[Case, Scales]:
        setting, scales = self.setting(twists)
        return manufacture(layers_of(setting, self.exact)), scales


@dataclass(frozen=True)
class _Limit:
    """Something that keeps a study short."""

    usual: float
    stretch: float  # how many times longer it may last, if the user asks
    reason: str


def _choose(settings: Iterable[Setting], request: Request) -> tuple[Setting, Scales]:
    """The first comfortable setting, or else the first that works, with its times filled in."""
    exact, usable, fault = request.exact, None, ""
    for count, setting in enumerate(settings):
        # The first look is at the start alone, since the user's formulas may not hold for long.
        instant = 1e-30 + 1e-12 * abs(setting.start)
        setting, scales = _measured(setting, request, end=setting.start + instant)
        if not (scales.fault or setting.problem.options.steady):
            setting, scales = _timed(setting, scales, request)
        if scales.is_comfortable or (exact and not scales.fault):
            return setting, scales
        if "sign" not in setting.twists:  # which is only worth having in comfort
            fault = fault or scales.fault
            usable = usable or (None if scales.fault else (setting, scales))
        if usable and count >= _MOST_LOOKS:
            break
    if usable:
        return usable
    remedy = "Change --exact" if exact else "Check the values, give an --exact where it holds"
    raise InputError(
        f"{fault} {remedy}, or state values, a domain or a t_span in a problem file or with --set."
    )


def _timed(setting: Setting, first: Scales, request: Request) -> tuple[Setting, Scales]:
    """End with the user's t_span if a study can, and else after the usual time."""
    limits = list(_limits(setting, first, request.exact))
    usual = min(limit.usual for limit in limits)
    # A diffusivity that starts at zero, as in t*u_xx, says little at the start.
    for _ in range(_MOST_LOOKS * _varies_in_time(setting)):
        later = _measured(setting, request, end=setting.start + usual)[1]
        revised = list(_limits(setting, later, request.exact))
        if later.fault or (shorter := min(limit.usual for limit in revised)) > usual / 5:
            break
        limits, usual = revised, usual**0.75 * shorter**0.25
    usual = float(f"{usual:.2g}")
    if request.t_span is None:
        late = float(f"{_LATE_START * usual:.1g}") * ("start" in setting.twists)
        return _measured(setting, request, start=late, end=usual)

    asked, scales = _measured(setting, request, end=request.t_span[1])
    if not request.is_run:
        return asked, scales
    reasons = [limit.reason for limit in limits if asked.duration > limit.usual * limit.stretch]
    if asked.duration < _SHORTEST * usual and not _varies_in_time(setting):
        reasons.append("so short a time would show nothing on the grids of a study")
    elif scales.fault and asked.duration > usual:
        reasons.append(f"{scales.fault.rstrip('.')} to then")
    if not reasons:
        return asked, scales
    remark = (
        f"The study ends at t = {setting.start + usual:g} and not with t_span at {asked.end:g}, "
        f"since {reasons[0]}."
    )
    return _measured(setting, request, end=setting.start + usual, remark=remark)


def _measured(setting: Setting, request: Request, **changes: Any) -> tuple[Setting, Scales]:
    setting = with_ends_placed(replace(setting, **changes), request.exact)
    return setting, measure(setting, request.exact)


def _varies_in_time(setting: Setting) -> bool:
    """The user's coefficients need not hold beyond the user's times."""
    equations = setting.problem.equations
    return any(setting.numeric(e.diffusion / (e.capacity or 1)).has(TIME) for e in equations)


def _limits(setting: Setting, scales: Scales, exact: Solution | None) -> Iterator[_Limit]:
    """A share of the diffusion time, and what keeps things from growing or switching for long."""
    length, settles = setting.length, "the start would be long forgotten, and the steps too long"
    # A default for a scalar unknown keeps pace with the study, however short that is.
    driven = [
        setting.numeric(place.xreplace(exact or {})) for place in setting.problem.moving.values()
    ]
    speeds = [setting.function(p.diff(TIME))(0, setting.start) for p in driven if not p.has(Scalar)]
    rates = [
        (scales.diffusivity / length**2 / _DIFFUSION_TIMES, 200, settles),
        (2 * scales.speed / length, 20, "a disturbance would cross the domain more than ten times"),
        (3 * max(map(abs, speeds), default=0) / length, 10, "an end would move too far"),
        (scales.growth / 1.5, 4, "errors would grow or turn too far to show their order"),
        (scales.decay / 3, 100, settles),
        (0 if scales.diffusivity else scales.stiffness, 100, settles),
    ]
    formulas = [setting.numeric(formula) for formula in (exact or {}).values()]
    for formula in formulas:
        size, change = (
            np.abs(setting.function(expr)(setting.inside(), setting.start)).max()
            for expr in (formula, formula.diff(TIME))
        )
        if size > 0 and np.isfinite(change):
            rates.append((change / size / 20, 1, "the exact solution would change too much"))
    limits = [_Limit(1 / rate, stretch, reason) for rate, stretch, reason in rates if rate]
    limits = limits or [_Limit(1, np.inf, "")]
    coarsest = length / fewest_cells(setting, interfaces(setting, formulas))
    explicit = _EXPLICIT_STEPS * scales.stable_step(setting, coarsest)
    limits.append(_Limit(explicit, 15, "the fine grids would need too many stable steps"))
    yield from limits

    parts = sympy.Tuple(*setting.values.values(), *formulas, *setting.problem.residuals)
    usual = min(limit.usual for limit in limits)
    passed = usual * np.concatenate([np.linspace(0.001, 1, 1000), np.linspace(1.001, 100, 10_000)])
    for switch in map(setting.numeric, map(switch_of, parts.atoms(*SWITCHES))):
        if switch.has(TIME) and not switch.has(Jet, Space, Scalar):
            signs = np.sign(setting.function(switch)(0.0, setting.start + passed))
            for when in passed[signs != signs[0]][:1]:
                yield _Limit(0.9 * when, 1 / 0.9, "the problem switches in time before then")
