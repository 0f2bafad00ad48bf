"""The module under study, used only through the `solve` that every generated module has."""

import inspect
import os
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from fdgen.errors import InputError
from fdgen.problem.options import LISTS, OPTION_NAMES, SWITCHES, Options, read_options
from fdgen.studies.formula import Array

_CHECKED_STEPS = 100


class RunFailed(Exception):
    """A solve gave no usable state. The message is the cause."""

    def __init__(self, cause: str, *, may_be_the_step: bool = False, refusal: str = "") -> None:
        super().__init__(cause)
        self.may_be_the_step = may_be_the_step
        self.refusal = refusal  # the module's own words, if it turned the values down


@dataclass(frozen=True)
class Solver:
    solve: Callable[..., Any]
    fields: tuple[str, ...]
    inputs: Mapping[str, Any]
    options: Options
    scalars: tuple[str, ...] = ()  # each has a row of the state, after the fields
    nodes: Callable[[Array, Array, float], Array] | None = None  # where moving ends put the grid

    @property
    def names(self) -> tuple[str, ...]:
        return self.fields + self.scalars

    @property
    def is_adaptive(self) -> bool:
        return self.options.adaptive

    @property
    def is_rosenbrock(self) -> bool:
        return self.options.method == "rosenbrock"

    def fixed(self, u0: Array, x: Array, t_span: tuple[float, float], steps: int) -> Array:
        """The last state after so many equal steps, with a row for each field."""
        dt = (t_span[1] - t_span[0]) / steps
        # A check at every step can cost more than the step, and a long run shows instability.
        is_skipped = steps > _CHECKED_STEPS and "check_stability" in _parameters(self.solve)
        more = {"check_stability": False} if is_skipped else {}
        if not self.is_adaptive:
            return self.run(u0, x, t_span, dt, **more)
        if self.is_rosenbrock:  # whose output times do not shorten its steps
            dt *= 1 + 1e-12  # or rounding would split the last one
            return self.run(u0, x, t_span, dt, max_step=dt, rtol=0.5, atol=1e100)
        # An adaptive solve lands on every output time, and this tolerance rejects nothing.
        times = np.linspace(*t_span, steps + 1)
        return self.run(u0, x, t_span, 2 * dt, t_eval=times, rtol=0.5, atol=1e100, **more)

    def run(
        self, u0: Array, x: Array, t_span: tuple[float, float], dt: float | None, **more: Any
    ) -> Array:
        rows = [*u0[: len(self.fields)].copy(), *u0[len(self.fields) :, 0].tolist()]
        start = dict(zip(self.names, rows, strict=True)) if len(u0) > 1 else rows[0]
        x = self.nodes(x, u0, t_span[0]) if self.nodes else x.copy()
        times = () if self.options.steady else (t_span, dt)
        try:
            # What the module prints must stay out of the JSON, and coarse grids earn warnings.
            with redirect_stdout(sys.stderr), warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                solution = self.solve(start, x, *times, **self.inputs, **more)
        except (Exception, SystemExit) as error:  # noqa: BLE001 - any crash is the verdict
            is_numerical = isinstance(error, ValueError | ArithmeticError | RuntimeError)
            cause = f"solve raised {type(error).__name__}: {error}"
            refusal = str(error) * (isinstance(error, ValueError) and "unstable" not in cause)
            raise RunFailed(cause, may_be_the_step=is_numerical, refusal=refusal) from None
        if self.options.stop and (condition := getattr(solution, "stopped", None)):
            raise InputError(
                f"the module stopped early, since {condition} held. Study one without that stop."
            )
        try:
            histories = [solution[n] for n in self.fields] if len(self.fields) > 1 else [solution.u]
            last = [np.reshape(history[-1], len(x)) for history in histories]
            last += [np.full(len(x), solution[name][-1]) for name in self.scalars]
            state = np.array(last, dtype=float)
        except Exception as error:  # noqa: BLE001 - the result can be anything
            raise RunFailed(
                f"solve returned no solution whose u[-1] is the last state on the {len(x)} nodes "
                f"({type(error).__name__}: {error})"
            ) from None
        if not np.isfinite(state).all():
            raise RunFailed("solve returned NaN or infinity", may_be_the_step=True)
        if np.abs(state).max() > 1e9 * (np.abs(u0).max() or 1e91):
            raise RunFailed("the solution blew up", may_be_the_step=True)
        return state


def import_module(file: Any) -> ModuleType:
    """Run the user's file afresh, so that an edit made a moment ago counts."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f'module is the path of a Python file, such as "heat.py", not {file!r}.')
    path = Path(file)
    try:
        source = path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the module {path}: {cause}. Check the path.") from None
    module = ModuleType("_fdgen_studied_" + re.sub(r"\W", "_", path.stem))
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module  # dataclasses look for it there
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        with redirect_stdout(sys.stderr):
            exec(compile(source, module.__file__, "exec"), module.__dict__)  # noqa: S102 - an import
    except (Exception, SystemExit) as error:  # noqa: BLE001
        raise InputError(
            f"the module {path} does not import: {type(error).__name__}: {error}. Mend it, and "
            "check that Python runs it."
        ) from None
    finally:
        with suppress(ValueError):
            sys.path.remove(folder)
    if not callable(getattr(module, "solve", None)):
        raise InputError(
            f"the module {path} has no function solve. Define solve(u0, x, t_span, dt, *, inputs)."
        )
    return module


def recorded_options(module: ModuleType) -> dict[str, Any]:
    """The options in the docstring's command, or none if that is missing or garbled."""
    command = re.search(r"Regenerate with:\s+fdgen generate((?:.+\n?)*)", str(module.__doc__))
    options: dict[str, Any] = {}
    try:
        words = iter(
            shlex.split(" ".join(command[1].replace("\\", " ").split())) if command else ()
        )
        for word in words:
            if word.startswith("--") and (name := word[2:]) in OPTION_NAMES:
                value = name in SWITCHES or next(words, "")
                options[name] = [*options.get(name, []), value] if name in LISTS else value
        read_options(options)
    except ValueError:
        return {}
    return options


def accepted(
    solve: Callable[..., Any], inputs: Mapping[str, Any], optional: set[str], *, steady: bool
) -> dict[str, Any]:
    """The inputs to pass: all that the equations use, and the `optional` ones that it names."""
    named = _parameters(solve)
    passed = {name: v for name, v in inputs.items() if name not in optional or name in named}
    try:
        if named:
            inspect.signature(solve).bind(*[None] * (2 if steady else 4), **passed)
    except TypeError as error:
        raise InputError(
            f"the module's solve does not fit the problem, whose inputs are "
            f"{', '.join(passed) or 'none'}: {error}. Give the problem file or the options "
            "(--pde, --left, --right) that the module was written for."
        ) from None
    return passed


def _parameters(solve: Callable[..., Any]) -> set[str]:
    try:
        return set(inspect.signature(solve).parameters)
    except (TypeError, ValueError):  # a compiled function need not tell
        return set()
