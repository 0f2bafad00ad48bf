"""Runs of a module on one grid, with ever shorter steps, and their limit as dt goes to zero."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fdgen.studies.case import Case
from fdgen.studies.formula import Array
from fdgen.studies.module import RunFailed, Solver
from fdgen.studies.scales import Scales

_FEWEST_STEPS = 16
_FEWEST_ADAPTIVE_STEPS = 64  # an adaptive module caps its step at a fiftieth of the span
_FEWEST_ROSENBROCK_STEPS = 8
_RETRIES = 4
_REMOVED_POWERS = 3
_WARM_UP = 0.25


@dataclass(frozen=True)
class Reference:
    """Stands in for the exact solution where a module has no input to carry the data."""

    solver: Solver  # fdgen's own module for the same problem
    smoother: Solver  # its implicit twin, which turns any start into one that suits the ends


@dataclass(frozen=True)
class Bench:
    case: Case
    scales: Scales
    solver: Solver
    reference: Reference | None
    is_linear: bool
    announce: Callable[[str], None]

    @property
    def t_span(self) -> tuple[float, float]:
        setting = self.case.setting
        return setting.start + _WARM_UP * setting.duration * bool(self.reference), setting.end

    @property
    def is_conditional(self) -> bool:
        return self.case.setting.theta < 0.5

    def start(self, x: Array) -> Array:
        first = self.case.setting.start
        u0 = self.case.exact(x, first)
        if self.solver.options.steady:  # a guess, off by enough that returning it would fail
            return u0 * (1 + 0.02 * np.cos(np.pi * (x - x[0]) / (x[-1] - x[0])))
        if self.reference is None:
            return u0
        return self.reference.smoother.fixed(u0, x, (first, self.t_span[0]), 64)

    def fewest_steps(self, x: Array) -> int:
        if self.solver.is_rosenbrock:
            return _FEWEST_ROSENBROCK_STEPS
        longest = self.scales.stable_step(self.case.setting, np.diff(x).min())
        fewest = _FEWEST_ADAPTIVE_STEPS if self.solver.is_adaptive else _FEWEST_STEPS
        return max(fewest, 2 * math.ceil((self.t_span[1] - self.t_span[0]) / longest / 2))

    def is_stiff(self, x: Array, dt: float) -> bool:
        """Whether the step is longer than the fastest decay on this grid."""
        fastest = 4 * self.scales.peak_diffusivity / np.diff(x).min() ** 2 + self.scales.stiffness
        return bool(dt * fastest > 1)

    def noise(self, x: Array, steps: int, u0: Array) -> Array:
        """For each field, the error that rounding and Newton's tolerance can cause."""
        sizes = np.maximum(np.abs(u0), np.abs(self.case.exact(x, self.t_span[1]))).max(axis=1)
        sizes = np.where(sizes > 0, sizes, sizes.max() or 1.0)
        share = (1e-12 if self.is_linear else 1e-10) + 2e-16 * (len(x) ** 2 + 10 * steps)
        if self.solver.is_rosenbrock:  # which has no iteration, and needs the room for its order
            share = 1e-13 + 2e-16 * (len(x) ** 2 + steps)
        noise: Array = share * sizes
        return noise

    def halvings(self, x: Array, u0: Array, *, compared: bool) -> Iterator[tuple[int, Array]]:
        """Yield the count of steps and the last state, or if `compared` its error."""
        steps = self.fewest_steps(x)
        is_steady = self.solver.options.steady
        retries = _RETRIES if (self.is_conditional or not self.is_linear) and not is_steady else 0
        exact = self.case.exact(x, self.t_span[1]) if compared and not self.reference else 0.0
        while True:
            self.announce(run := f"{len(x)} nodes" + f" and {steps} steps" * (not is_steady))
            try:
                state = self.solver.fixed(u0, x, self.t_span, steps) - exact
                if compared and self.reference:
                    state -= self.reference.solver.fixed(u0, x, self.t_span, steps)
            except RunFailed as failure:
                # The stable step is only an estimate, and Newton's method may need a shorter one.
                if not (retries and failure.may_be_the_step):
                    cause = f"with {run}, {failure}"
                    raise RunFailed(cause, refusal=failure.refusal) from None
                retries -= 1
            else:
                retries = 0
                yield steps, state
            steps *= 2

    def limits(self, x: Array, u0: Array, *, compared: bool) -> Iterator[tuple[int, Array, Array]]:
        """Like `halvings`, but extrapolated to dt = 0, with a bound on what is left in each field.

        Every low power of dt is removed, so a module of the wrong order in time is no harder.
        Rosenbrock steps are close enough to the limit as they are.
        """
        if self.solver.options.steady:
            yield 0, next(self.halvings(x, u0, compared=compared))[1], np.zeros(len(u0))
            return
        row: list[Array] = []
        powers = 0 if self.solver.is_rosenbrock else _REMOVED_POWERS
        for steps, state in self.halvings(x, u0, compared=compared):
            before, row = row, [state]
            for power, older in enumerate(before[:powers], start=1):
                row.append(row[-1] + (row[-1] - older) / (2**power - 1))
            if before:
                change = np.abs(row[-1] - before[-1]).max(axis=1)
                if self.is_conditional:
                    # Stable steps are so short that each power of dt is far below the one before.
                    change *= min(1.0, 20 / steps)
                yield steps, row[-1], change
