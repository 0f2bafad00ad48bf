"""One linear field on three points: its rows become the diagonals of `[L]` and a forcing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from fdgen.discretise.rows import DT, DX, At, CellMean, Discretisation, Node, Row, Wall, flattened
from fdgen.emit.closures import Closure, closure, divisor_checks
from fdgen.emit.names import names_in
from fdgen.emit.printer import code
from fdgen.emit.samples import Sampler
from fdgen.emit.sites import Site
from fdgen.problem.symbols import TIME, Jet, Space


@dataclass(frozen=True)
class End:
    side: str
    is_dirichlet: bool
    data: Closure  # the value of a Dirichlet end, or else the wall's term in du/dt


@dataclass(frozen=True)
class LinearKernel:
    operator: Closure
    source: Closure
    ends: tuple[End, ...]
    is_uniform: bool  # every interior row is the same
    ends_matter: bool  # an end row may be stiffer than the interior
    rows_text: tuple[str, ...]  # for the docstring

    @property
    def closures(self) -> list[Closure]:
        return [self.operator, self.source, *(end.data for end in self.ends)]


def linear_kernel(scheme: Discretisation, sampler: Sampler) -> LinearKernel:
    (interior,) = scheme.interior
    rate = flattened(interior.rate)
    inner = _entries(rate, interior.field)
    is_uniform = not sympy.Tuple(*inner).has(Space) and scheme.problem.options.grid == "uniform"
    ends = [_end_entries(wall) for wall in scheme.walls] or [inner, inner]
    ends_matter = not scheme.problem.periodic and not (
        is_uniform and all(_is_mirror_image(end, inner) for end in ends)
    )
    operator, rows_text = _operator(scheme, sampler, (ends[0], inner, ends[1]), is_uniform)
    source, wall_terms = _forcing(scheme, sampler, rate)
    walls = tuple(_end(w, term, sampler) for w, term in zip(scheme.walls, wall_terms, strict=True))
    return LinearKernel(operator, source, walls, is_uniform, ends_matter, rows_text)


def _entries(rate: Expr, field: Jet) -> tuple[Expr, ...]:
    return tuple(DT * rate.diff(Node(field, offset)) for offset in (-1, 0, 1))


def _end_entries(wall: Wall) -> tuple[Expr, ...]:
    (row,) = wall.rows
    return (sympy.S.Zero,) * 3 if row.algebraic else _entries(flattened(row.rate), row.field)


def _is_mirror_image(end: Sequence[Expr], inner: Sequence[Expr]) -> bool:
    differences = (end[1] - inner[1], end[0] + end[2] - inner[0] - inner[2])
    return not any(end) or all(sympy.expand(difference) == 0 for difference in differences)


def _operator(
    scheme: Discretisation, sampler: Sampler, rows: Sequence[Sequence[Expr]], is_uniform: bool
) -> tuple[Closure, tuple[str, ...]]:
    periodic, names = scheme.problem.periodic, sampler.names
    first = Site("edge", 0, periodic)
    sites = (first, Site("interior", 1), first if periodic else Site("edge", -1))
    diffusivities = [
        sampler.lowered(flattened(value), sites[1])
        for values in scheme.diffusivities.values()
        for value in values
    ]
    # The interior comes first, so that the ends can read its samples.
    lowered = {k: [sampler.lowered(entry, sites[k]) for entry in rows[k]] for k in (1, 0, 2)}
    checked = [code(value) for value in dict.fromkeys(diffusivities)]
    checked += ["t=t"] * bool(sampler.needed(checked, moves=True))
    lines = [f"_require_diffusive({', '.join(checked)})"] * bool(checked)
    for wall in scheme.walls:
        lines = lines if wall.values else divisor_checks(wall, sampler) + lines
    if is_uniform:
        groups = _groups(lowered[1], diffusivities, sampler)
        triples = [[code(_in_groups(entry, groups)) for entry in lowered[k]] for k in range(3)]
        used = names_in(entry for triple in triples for entry in triple)
        named = [f"{name} = {code(value)}" for name, value in groups.items() if name.name in used]
        lines += named
    else:
        lower, diag, upper = (names.fresh(name) for name in ("lower", "diag", "upper"))
        (interior,) = scheme.interior
        level = sampler.lowered(_response_to_one(interior), sites[1])
        diagonal = _tidy(DT * level) - sympy.Symbol(lower) - sympy.Symbol(upper)
        named = [
            f"{lower} = {code(_tidy(lowered[1][0]))}",
            f"{upper} = {code(_tidy(lowered[1][2]))}",
            f"{diag} = {code(diagonal)}",
        ]
        lines += named
        triples = [[code(_tidy(entry)) for entry in lowered[k]] for k in range(3)]
        triples[1] = [lower, diag, upper]
    printed = [f"({', '.join(triple)})" for triple in triples]
    labels = ("left end", "interior", "right end")
    text = [f"{label:<10} {row}" for label, row in zip(labels, printed, strict=True)]
    if is_uniform:
        text = [*(text[1:2] if periodic else text), *named]
    if periodic:
        seam = names.fresh("seam")
        lines.append(f"{seam} = {printed[0]}")
        printed[0] = printed[2] = seam
    result = "return _Rows(left={}, interior={}, right={})".format(*printed)
    operator = closure(sampler, [*lines, result])
    return operator, tuple(text) if is_uniform else ()


def _response_to_one(row: Row) -> Expr:
    """The sum of a row's entries."""
    rate, level = flattened(row.rate), sympy.Dummy()
    return rate.xreplace(dict.fromkeys(rate.atoms(Node), level)).diff(level)


def _tidy(expr: Expr) -> Expr:
    return sympy.factor_terms(expr, sign=False)


def _groups(
    inner: Sequence[Expr], diffusivities: Sequence[Expr], sampler: Sampler
) -> dict[sympy.Symbol, Expr]:
    """The Courant number and the mesh ratio, where the scheme has them."""
    groups = {}
    courant = sympy.factor_terms(sympy.expand_mul(inner[0] - inner[2]))
    if courant != 0:
        groups[sympy.Symbol(sampler.names.fresh("courant"))] = courant
    if diffusivities:
        name = sampler.names.fresh("nu", "mesh_ratio")
        groups[sympy.Symbol(name)] = diffusivities[0] * DT / DX**2
    return groups


def _in_groups(entry: Expr, groups: dict[sympy.Symbol, Expr]) -> Expr:
    terms = []
    for term in sympy.Add.make_args(sympy.expand_mul(entry)):
        for name, group in groups.items():
            rest = term / group
            absorbed = group.free_symbols - {DX}
            if not rest.has(*absorbed) and rest.as_coeff_exponent(DX)[1] in (0, 1):
                term = name * rest
                break
        terms.append(term)
    return sympy.Add(*terms)


def _forcing(scheme: Discretisation, sampler: Sampler, rate: Expr) -> tuple[Closure, list[Expr]]:
    """Split what the rows hold besides `u` into a source at every node and each wall's term."""
    source = _without_state(rate)
    walls = [
        wall.values[row.field] if row.algebraic else _without_state(flattened(row.rate))
        for wall in scheme.walls
        for row in wall.rows
    ]
    if source.has(At):
        # A source inside the flux has no value at a wall; the wall's own term holds it.
        inside = code(sampler.lowered(_tidy(source), Site("interior", 1)))
        first = code(sampler.lowered(source, Site("edge", 0, True))) if not walls else "0.0"
        return closure(sampler, [f"return _joined({sampler.grid}, {first}, {inside}, 0.0)"]), walls
    text = code(sampler.lowered(_tidy(source), Site("nodes")))
    terms = [
        term if wall.rows[0].algebraic else _tidy(sympy.expand_mul(term - source))
        for wall, term in zip(scheme.walls, walls, strict=True)
    ]
    return closure(sampler, [f"return {'0.0' if source == 0 else text}"]), terms


def _without_state(rate: Expr) -> Expr:
    rest = rate.xreplace(dict.fromkeys(rate.atoms(Node), sympy.S.Zero))
    return rest.replace(CellMean, lambda coefficient, *_: CellMean(coefficient, 0, 0))


def _end(wall: Wall, term: Expr, sampler: Sampler) -> End:
    site = Site("edge", wall.node)
    value = sampler.lowered(term, site)
    checks = divisor_checks(wall, sampler) if wall.values else []
    lines = [*checks, f"return {'0.0' if value == 0 else code(value)}"]
    return End(wall.side, wall.rows[0].algebraic, closure(sampler, lines))


def in_blocks(source: Closure, sampler: Sampler) -> Closure:
    """Let a source take a column of times, unless a place at which it jumps moves with them."""
    lines, problem = source.lines, sampler.problem
    text = "\n".join(lines)
    breaks = re.findall(rf", {sampler.grid}, \[(.*)\]", text)
    if {"_joined", "_face_mean"} & names_in(lines) or "t" in names_in(breaks):
        return source
    for item in problem.inputs.values():
        if {TIME, problem.space} <= set(item.arguments):
            text = re.sub(rf"(?<![\w.]){item.keyword}\(", f"{item.keyword}.sampled(", text)
    return replace(source, lines=tuple(text.split("\n")), is_pointwise=True)
