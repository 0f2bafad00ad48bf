"""Assignments at one site, with what they share computed once."""

from collections.abc import Sequence
from itertools import count

import sympy
from sympy import Expr

from fdgen.discretise.rows import HALF, Node
from fdgen.emit.names import names_in
from fdgen.emit.printer import Array, code, tidy_powers
from fdgen.emit.samples import Sampler
from fdgen.emit.sites import Site
from fdgen.problem.symbols import Call, Inert, Jet, rebuilt

Assignment = tuple[str, Expr]


def shared_once(assignments: Sequence[Assignment], sampler: Sampler, looped: bool) -> list[str]:
    """Print assignments after their common subexpressions; cheap scalars stay inline."""
    masks = (sympy.Symbol(f"#{n}") for n in count())
    common, values = sympy.cse([value for _, value in assignments], masks, order="none")
    lines = []
    known: dict[Expr, Expr] = {}

    def named(part: Expr) -> Expr:
        return known.get(part, part)

    for mask, expr in common:
        expr = rebuilt(expr, named)
        is_cheap = (-expr).is_Symbol or not (
            expr.has(sympy.Function) or _holds_values(expr, looped)
        )
        if is_cheap:
            known[mask] = expr
            continue
        stem = (
            f"{'d' * any(expr.orders)}{expr.input_name}_value" if isinstance(expr, Call) else "term"
        )
        name = sampler.names.fresh(stem)
        known[mask] = Array(name) if expr.has(Array) else sympy.Symbol(name)
        lines.append(f"{name} = {code(expr, looped=looped)}")
    for (target, _), value in zip(assignments, values, strict=True):
        # A target that ends in + is added to, and without one the value is just a call.
        left = f"{target}= " if target.endswith("+") else f"{target} = " * bool(target)
        lines.append(left + code(rebuilt(value, named), looped=looped))
    return lines


def _holds_values(expr: Expr, looped: bool) -> bool:
    # A compiler shares plain arithmetic by itself.
    return expr.has(Array) and not looped


class Faces:
    """The quantities on the faces that one function needs, each computed once for both cells."""

    def __init__(self, sampler: Sampler, stem: str, counter: str = "") -> None:
        self._sampler, self._stem = sampler, stem
        self._site = Site("faces", counter=counter)
        self._arrays: dict[Expr, str] = {}

    def __call__(self, expr: Expr) -> str:
        if expr not in self._arrays:
            self._arrays[expr] = self._sampler.names.once(expr, self._stem)
        return self._arrays[expr]

    def lines(self, size: str) -> list[str]:
        if not self._arrays:
            return []
        site, sampler = self._site, self._sampler
        looped = bool(site.counter)
        basis: dict[Expr, Expr] = {}
        definitions = []
        for field in sampler.problem.fields:
            mean, rise = self._mean_and_rise(field)
            before, after = Node(field, -HALF), Node(field, HALF)
            basis |= {before: mean - rise / 2, after: mean + rise / 2}
            lowered = [code(sampler.lowered(node, site)) for node in (before, after)]
            definitions += [(mean.name, "({} + {}) / 2".format(*lowered))]
            definitions += [(rise.name, "{1} - {0}".format(*lowered))]
        assignments = [
            (site.element(name), tidy_powers(self._in_basis(expr, basis)))
            for expr, name in self._arrays.items()
        ]
        body = shared_once(assignments, sampler, looped)
        used = names_in(body)
        body = [f"{name} = {value}" for name, value in definitions if name in used] + body
        if not looped:
            return body
        made = [f"{name} = np.empty({size} - 1)" for name in self._arrays.values()]
        return [*made, site.loop(size), *(f"    {line}" for line in body)]

    def _mean_and_rise(self, field: Jet) -> tuple[sympy.Symbol, sympy.Symbol]:
        name, element = self._sampler.fields[field], sympy.Symbol if self._site.counter else Array
        once = self._sampler.names.once
        return element(once((field, 0), f"{name}_face")), element(once((field, 1), f"d{name}"))

    def _in_basis(self, expr: Expr, basis: dict[Node, Expr]) -> Expr:
        site, sampler = self._site, self._sampler
        if expr.has(Inert):  # a long law, which no basis would make readable
            return sampler.lowered(expr, site)
        elements = {sampler.lowered(node, site): value for node, value in basis.items()}
        return rebuilt(sampler.lowered(expr, site), lambda part: elements.get(part, part))
