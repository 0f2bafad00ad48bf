"""The limits of the whole scheme in words and as JSON: in symbols, and on the user's grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.limits import Limit
from fdgen.analysis.numbers import Numbers
from fdgen.analysis.on_grid import GridLimits
from fdgen.discretise.rows import DT
from fdgen.explain.fourier_sections import LONGEST_SHOWN, listed
from fdgen.report.document import Block, Code, Heading, Inline, Table, formula, say
from fdgen.report.readback import readable_back
from fdgen.report.text import as_text

_NOTABLY = 1.1
_SUFFICIENT = "This bound is sufficient; the true limit may be larger."
_POLE = "A growing mode has a pole at or past the limit, so stay well below it."
_FROZEN = (
    "Take each coefficient, and dx, at its worst over all nodes and times. For a nonlinear problem "
    "that is a guide, not a proof."
)


@dataclass(frozen=True)
class LimitView:
    limit: Limit
    numbers: Numbers
    is_frozen: bool

    @property
    def notes(self) -> list[str]:
        limit = self.limit
        if limit.max_dt is None:
            return [f"No limit in symbols is known, since {limit.reason}."] * bool(limit.reason)
        notes = [_SUFFICIENT] * (not limit.is_sharp and limit.max_dt != sympy.oo)
        notes += [_POLE] * limit.has_pole + [_FROZEN] * (self.is_frozen and limit.max_dt != 0)
        if any(self.numbers.holds(relation) is False for relation in limit.provided):
            notes.append("The numbers given do not meet the conditions.")
        return notes

    def to_json(self, interior_note: str) -> dict[str, Any]:
        limit = self.limit
        return {
            "provided": [readable_back(relation) for relation in limit.provided],
            "assumed_positive": [readable_back(value) for value in limit.assumed],
            "sufficient_only": limit.max_dt is not None and not limit.is_sharp,
            "note": " ".join(filter(None, [*self.notes, interior_note])),
        }

    def blocks(self, claim: str) -> Iterator[Block]:
        """`claim` is what holds, and goes on with 'for every step'."""
        limit = self.limit
        if limit.max_dt == 0:
            yield say(f"{claim} for no step.")
            return
        if limit.max_dt == sympy.oo:
            yield say(f"{claim} for every step", ", provided that" if limit.provided else ".")
        elif limit.max_dt is not None:
            fits = len(as_text(limit.max_dt)) < LONGEST_SHOWN
            yield say(f"{claim} for", *[" the steps that the JSON gives"] * (not fits))
            bound = limit.max_dt
            is_long = isinstance(bound, sympy.Min) and bound.has(sympy.Piecewise)
            for k, part in enumerate((bound.args if is_long else [bound]) if fits else []):
                yield from [say("and")] * bool(k)
                yield formula(DT, "<" if limit.has_pole else "<=", part)
            yield from [say("provided that")] * bool(limit.provided)
        yield from map(formula, limit.provided)
        shown = [value for value in limit.assumed if len(as_text(value)) < LONGEST_SHOWN]
        words: list[Inline] = ["That takes ", *listed(shown), " to be positive. "] if shown else []
        if words or self.notes:
            yield say(*words, " ".join(self.notes))


@dataclass(frozen=True)
class GridView:
    limits: GridLimits | None
    numbers: Numbers
    reason: str = ""  # why there are none
    times: int = 1  # at which the matrix was sampled
    knows_signs: bool = True  # whether the method has a maximum principle to test

    @property
    def note(self) -> str:
        limits = self.limits
        if limits is None:
            return f"There are no limits on a grid, since {self.reason}."
        notes = []
        if limits.is_spurious:
            notes.append(
                f"A mode of the matrix grows at the rate {limits.growth:.4g}, and the equation has "
                "no such mode. Refine the grid or, with advection, use upwind or fitted."
            )
        elif limits.growth:
            notes.append(
                f"Growth at the rate {limits.growth:.4g} belongs to the equation, and a step "
                "must be short against that to follow it."
            )
        if limits.min_dt is not None:
            notes.append(f"Only steps from {limits.min_dt:.4g} on damp it.")
        if self.times > 1:
            notes.append(
                f"The matrix varies, and these are the least limits at {self.times} times."
            )
        return " ".join(notes)

    def to_json(self) -> dict[str, Any]:
        limits, x, dt = self.limits, self.numbers.x, self.numbers.dt
        keys = ("max_dt", "monotone_dt", "min_dt", "amplification")
        found = {key: _text(None if limits is None else getattr(limits, key)) for key in keys}
        return {
            **found,
            **({} if self.knows_signs else {"monotone_dt": None}),
            "nodes": None if x is None else len(x),
            "dt": _text(dt),
            "stable": self._is_stable(),
            "note": self.note,
        }

    def _is_stable(self) -> bool | None:
        limits, dt = self.limits, self.numbers.dt
        if limits is None or dt is None:
            return None
        return dt <= limits.max_dt * (1 + 1e-9) or dt >= (limits.min_dt or math.inf)

    def headline(self) -> Iterator[Block]:
        limits, dt = self.limits, self.numbers.dt
        if limits is None or self.numbers.x is None:
            return
        text = f"On your {len(self.numbers.x)} nodes, "
        if limits.max_dt == 0:
            text += "small steps are UNSTABLE." if limits.min_dt else "NO step is stable."
        else:
            text += f"the scheme is stable for {_steps(limits.max_dt)}."
        if dt is not None:
            text += f" Your dt = {dt:g} is {'stable' if self._is_stable() else 'UNSTABLE'}"
            factor = f": a mode grows by the factor {limits.amplification:.3g} a step."
            text += "." if self._is_stable() or (limits.amplification or 0) <= 1 else factor
        yield say(text)

    def blocks(self, von_neumann: Expr | None) -> Iterator[Block]:
        limits = self.limits
        yield Heading("On a grid")
        if limits is None:
            yield say(self.note)
            return
        yield say("The eigenvalues and the signs of the whole matrix give")
        stable = f"dt >= {limits.min_dt:.4g}" if limits.min_dt else _steps(limits.max_dt)
        rows = [("stability", stable), ("maximum principle", _steps(limits.monotone_dt))]
        yield Table(("property", "holds for"), rows[: 1 + self.knows_signs])
        yield from [say(self.note)] * bool(self.note)
        interior = None if von_neumann is None else self.numbers.value(von_neumann)
        if limits.growth or interior is None or not interior.is_number:
            return
        if limits.max_dt > _NOTABLY * interior:
            yield say(
                f"Von Neumann's limit is only {float(interior):.4g}. Above it, errors can grow for "
                "a while before they decay, and the module refuses the step unless it is given ",
                Code("check_stability=False"),
                ".",
            )


def _text(number: float | None) -> str | None:
    return None if number is None else "oo" if number == math.inf else f"{number:.12g}"


def _steps(limit: float) -> str:
    if limit in (0, math.inf):
        return "every dt" if limit else "no dt"
    # Rounded down, so that the step as printed is safe.
    unit = 10.0 ** (math.floor(math.log10(limit)) - 4)
    return f"dt <= {math.floor(limit / unit * (1 + 1e-10)) * unit:.5g}"
