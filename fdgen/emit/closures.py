"""The bodies of the functions of time inside a module's `_scheme`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy

from fdgen.discretise.rows import Conserved, Node, Stepped, Wall
from fdgen.emit.blocks import Faces
from fdgen.emit.names import names_in
from fdgen.emit.printer import code
from fdgen.emit.samples import Sampler
from fdgen.emit.sites import Site
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME, Call, Jet

# Gives the lines that take what others use from a flat state, if it holds scalars.
Head = Callable[[Sequence[str]], list[str]] | None


@dataclass(frozen=True)
class Closure:
    lines: tuple[str, ...]
    always_moves: bool  # a formula in it holds t
    inputs: tuple[str, ...]  # the functions of time that it calls
    is_pointwise: bool  # nothing that moves is sampled over the grid, so `t` may be an array


def closure(sampler: Sampler, lines: Sequence[str]) -> Closure:
    """Put the moving samples that `lines` use before them, or inline where they occur once."""
    samples = sampler.needed(lines, moves=True)
    calls = {call for sample in samples for call in sample.origin.atoms(Call)}
    inputs = {sampler.problem.inputs[c.input_name].keyword for c in calls if c.has(TIME)}
    masks = dict.fromkeys(calls, sympy.Dummy())
    always = any(sample.origin.xreplace(masks).has(TIME) for sample in samples)
    body = list(lines)
    for sample in reversed(samples):
        use = re.compile(rf'(?<![\w."]){sample.name}\b(?!")')
        is_atom = isinstance(sample.value, sympy.Function) or sample.value == TIME
        if is_atom and sum(len(use.findall(line)) for line in body) == 1:
            body = [use.sub(code(sample.value), line) for line in body]
        else:
            body.insert(0, sample.line)
    is_pointwise = all(sample.place == "point" for sample in samples)
    return Closure(tuple(body), always, tuple(sorted(inputs)), is_pointwise)


def moves(*closures: Closure) -> str:
    """Code that tells whether any of them changes in time; empty if none can."""
    if any(item.always_moves for item in closures):
        return "True"
    inputs = sorted({name for item in closures for name in item.inputs})
    return " or ".join(f"{name}.moves" for name in inputs)


def divisor_checks(wall: Wall, sampler: Sampler) -> list[str]:
    lines = []
    for divisor in wall.divisors:
        if not divisor.has(Jet, Scalar):
            divisor = divisor.as_coeff_Mul()[1]
            value = code(sampler.lowered(divisor, Site("edge", wall.node)))
            lines.append(f'_require_nonzero("{code(divisor)[:50]}", "{wall.side}", {value})')
    return lines


def total_closure(conserved: Sequence[Conserved], sampler: Sampler, head: Head = None) -> Closure:
    def density(item: Conserved) -> str:
        if not item.end_densities:
            return code(sampler.lowered(item.density, Site("nodes")))
        left, right = (
            sampler.lowered(d, Site("edge", -k)) for k, d in enumerate(item.end_densities)
        )
        inside = sampler.lowered(item.density, Site("interior", 1))
        return f"np.hstack([{code(left)}, {code(inside)}, {code(right)}])"

    densities = [density(item) for item in conserved]
    return _of_state(sampler, [], conserved, densities, head)


def flux_closure(
    conserved: Sequence[Conserved], walls: Sequence[Wall], sampler: Sampler, head: Head = None
) -> Closure:
    faces = Faces(sampler, "flux")
    pairs = []
    for item in conserved:
        ends = []
        for k, flux in enumerate(item.wall_fluxes):
            site = Site("edge", -k) if walls else Site("edge", 0, periodic=True)
            changing = {rate: rate.args[0] for rate in flux.atoms(Stepped)}
            changing |= {rate: walls[k].values[rate.base] for rate in flux.atoms(Jet)}
            flux = flux.xreplace(
                {rate: _rate_of_change(value, site, sampler) for rate, value in changing.items()}
            )
            ends.append(code(sampler.lowered(flux, site, faces)))
        pairs.append(f"({', '.join(ends)})")
    return _of_state(sampler, faces.lines(""), conserved, pairs, head)


def _rate_of_change(value: sympy.Expr, site: Site, sampler: Sampler) -> sympy.Expr:
    there = {node: sampler.lowered(node, site) for node in value.atoms(Node)}
    there[sampler.problem.space] = sympy.Symbol(f"{sampler.grid}[{site.node}]")
    value = sampler.with_ends(value).xreplace(there)
    if not value.has(TIME):
        return sympy.S.Zero
    is_plain = isinstance(value, Call) and value.args == (TIME,)
    function = code(sympy.Symbol(value.input_name)) if is_plain else f"lambda t: {code(value)}"
    return sympy.Symbol(f"_rate_of_change({function}, t, dt, _weight)")


def _of_state(
    sampler: Sampler,
    lines: list[str],
    conserved: Sequence[Conserved],
    results: list[str],
    head: Head,
) -> Closure:
    if len(sampler.fields) == 1:
        body = [*lines, f"return {results[0]}"]
    else:
        pairs = (f'"{item.field}": {text}' for item, text in zip(conserved, results, strict=True))
        body = [*lines, f"return {{{', '.join(pairs)}}}"]
    if head or len(sampler.fields) == 1:
        return closure(sampler, (head(body) if head else []) + body)
    return closure(
        sampler, unpacked(list(sampler.fields.values()), sampler.names.once("state"), body) + body
    )


def unpacked(names: Sequence[str], source: str, body: Sequence[str]) -> list[str]:
    """The line that takes from a tuple what `body` uses of it."""
    used = names_in(body)
    targets = [name if name in used else "_" for name in names]
    if set(targets) <= {"_"}:
        return []
    return [f"{', '.join(targets)} = {source}" if len(names) > 1 else f"({names[0]},) = {source}"]
