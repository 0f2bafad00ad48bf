"""Any other scheme, nonlinear, coupled or wide: its rows become a rate and an exact Jacobian."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.discretise.ghosts import is_partition
from fdgen.discretise.rows import Discretisation, Node, Row, derivative, nodes_of
from fdgen.emit.blocks import Assignment, Faces, shared_once
from fdgen.emit.closures import Closure, closure, divisor_checks, unpacked
from fdgen.emit.names import names_in
from fdgen.emit.samples import Sample, Sampler
from fdgen.emit.sites import Site
from fdgen.problem.symbols import TIME, Call, Jet

# What a function stores for one row: pairs of the leading indices and the value.
Entries = Callable[[Row], list[tuple[tuple[int, ...], Expr]]]


@dataclass(frozen=True)
class GeneralKernel:
    functions: dict[str, list[str]]  # the bodies of rate, jacobian, diffusivity and impose
    local: dict[str, str]  # the names of their arguments and results
    fixed: list[str]  # what the functions get once
    signals: Closure  # and at each time: the scalars,
    profiles: Closure | None  # and the arrays
    reach: int  # of the widest row, in nodes
    algebraic: list[str]  # the indices of the rows with no time derivative
    settled: list[str]  # those among them that a start must be made to satisfy
    rows_move: bool
    diffusivity_moves: bool

    @property
    def closures(self) -> list[Closure]:
        return [self.signals, *([self.profiles] if self.profiles else [])]


class _Writer:
    """Writes functions of the state, each with one statement for every row."""

    def __init__(self, scheme: Discretisation, sampler: Sampler, looped: bool) -> None:
        self.scheme, self.sampler = scheme, sampler
        self.counter = sampler.names.fresh("i", "node") if looped else ""
        self.size = sampler.names.fresh("n", "size")
        self.fields = scheme.problem.fields

    def index(self, *fields: Jet) -> tuple[int, ...]:
        return tuple(map(self.fields.index, fields)) if len(self.fields) > 1 else ()

    def sites(self) -> list[tuple[Site, tuple[Row, ...]]]:
        scheme = self.scheme
        margin = scheme.problem.options.accuracy // 2
        sites = [(Site("interior", margin, counter=self.counter), scheme.interior)]
        if scheme.problem.periodic:
            seam = [*range(margin), *range(-margin, -1)]
            return sites + [(Site("edge", node, periodic=True), scheme.interior) for node in seam]
        rows = [row for wall in scheme.walls for row in wall.rows]
        nodes = dict.fromkeys(row.node or 0 for row in rows)
        return sites + [(Site("edge", n), tuple(r for r in rows if r.node == n)) for n in nodes]

    def body(self, result: str, face_stem: str, entries: Entries) -> list[str]:
        faces = Faces(self.sampler, face_stem, self.counter)
        lines = []
        for site, rows in self.sites():
            assignments: list[Assignment] = [
                (
                    f"{result}[{', '.join([*map(str, index), site.position()])}]",
                    tidy_powers(self.sampler.lowered(value, site, faces)),
                )
                for row in rows
                for index, value in entries(row)
                if value != 0
            ]
            block = shared_once(assignments, self.sampler, bool(self.counter))
            if site.counter and block:
                block = [site.loop(self.size), *(f"    {line}" for line in block)]
            lines += block
        return faces.lines(self.size) + lines


def general_kernel(scheme: Discretisation, sampler: Sampler, *, looped: bool) -> GeneralKernel:
    writer = _Writer(scheme, sampler, looped)
    roles = ("state", "fixed", "now", "rate", "jac", "values", "entry")
    local = {role: sampler.names.once(role) for role in roles}
    state = local["state"]
    reach = max(int(abs(node.offset)) for row in scheme.rows for node in nodes_of(row.rate))
    values = {(u, wall.node): value for wall in scheme.walls for u, value in wall.values.items()}

    def jacobian(row: Row) -> list[tuple[tuple[int, ...], Expr]]:
        nodes = sorted(nodes_of(row.rate), key=lambda n: (writer.index(n.field), n.offset))
        return [
            ((*writer.index(row.field, node.field), int(node.offset) + reach), _slope(row, node))
            for node in nodes
        ]

    def diffusivity(row: Row) -> list[tuple[tuple[int, ...], Expr]]:
        found = scheme.diffusivities.get(row.field, ()) if row.node is None else ()
        entries = [((*writer.index(row.field), k), value) for k, value in enumerate(found)]
        if scheme.determinant is not None and row is scheme.interior[-1]:
            entries.append(((len(writer.fields), 0), scheme.determinant))
        return entries

    def imposed(row: Row) -> list[tuple[tuple[int, ...], Expr]]:
        value = values.get((row.field, row.node)) if row.node is not None else None
        return [] if value is None else [(writer.index(row.field), value or sympy.Symbol("0.0"))]

    bodies = {
        "rate": writer.body(local["rate"], "flux", lambda r: [(writer.index(r.field), r.rate)])
    }
    bodies["jacobian"] = writer.body(local["jac"], "dflux", jacobian)
    bodies["diffusivity"] = writer.body(local["values"], "conductance", diffusivity)
    bodies["impose"] = writer.body(local["state"], "", imposed)
    checks = [line for wall in scheme.walls for line in divisor_checks(wall, sampler)]

    used = names_in(line for body in bodies.values() for line in body)
    moving = [s for s in sampler.needed(used, moves=True) if s.name in used]
    signals = [sample for sample in moving if sample.place == "point"]
    profiles = [sample for sample in moving if sample.place != "point"]
    fixed = ["dx", sampler.grid, *(item.keyword for item in scheme.problem.inputs.values())]
    fixed += [sample.name for sample in sampler.needed(used, moves=False)]
    fixed = [name for name in fixed if name in used or name == "dx"]

    def function(body: list[str]) -> list[str]:
        head = unpacked(fixed, local["fixed"], body)
        if looped:
            head += _sliced(signals, profiles, local["now"], writer.size, names_in(body))
        else:
            head += unpacked([sample.name for sample in signals + profiles], local["now"], body)
        fields = list(sampler.fields.values())
        if len(fields) == 1:
            head += [f"{fields[0]} = {state}"] * (fields[0] in names_in(body))
        else:
            head += [f"{u} = {state}[{k}]" for k, u in enumerate(fields) if u in names_in(body)]
        sized = writer.size in names_in(head + body)
        return [f"{writer.size} = {state}.shape[-1]"] * sized + head + body

    def returning(names: list[str]) -> str:
        return f"return [{', '.join(names)}]"

    moving_names = {sample.name for sample in moving}
    return GeneralKernel(
        {name: function(body) for name, body in bodies.items()},
        local,
        fixed,
        closure(sampler, [*checks, returning([sample.name for sample in signals])]),
        closure(sampler, [returning([sample.name for sample in profiles])]) if profiles else None,
        reach,
        _indices(writer, [row for row in scheme.rows if row.algebraic]),
        _indices(writer, [row for row in scheme.rows if _is_settled(row, scheme)]),
        bool(moving_names & names_in(bodies["jacobian"])),
        any(value.has(Node, TIME) for value in scheme.signs),
    )


def _slope(row: Row, node: Node) -> Expr:
    """A property's second derivative is left out: differences of differences would be noise."""
    slope = derivative(row.rate, node)
    return slope.xreplace(
        {call: sympy.S.Zero for call in slope.atoms(Call) if sum(call.orders) > 1}
    )


def _sliced(
    signals: list[Sample], profiles: list[Sample], now: str, size: str, used: set[str]
) -> list[str]:
    """A compiled function gets one vector: the scalars, and then a grid's length for each array."""
    lines = [f"{s.name} = {now}[{k}]" for k, s in enumerate(signals) if s.name in used]
    for k, sample in enumerate(profiles):
        if sample.name in used:
            start = len(signals) + k * sympy.Symbol(size)
            lines.append(f"{sample.name} = {now}[{start} :]".replace("[0 :]", ""))
    return lines


def _is_settled(row: Row, scheme: Discretisation) -> bool:
    """Whether the row binds the start, as a constraint does and a condition on a slope does not."""
    problem = scheme.problem
    if problem.equations[problem.fields.index(row.field)].is_constraint:
        return True
    wall = next((wall for wall in scheme.walls if row in wall.rows), None)
    if wall is None or not row.algebraic or row.field in wall.values:
        return False
    conditions = [c for c in problem.conditions if c.side == wall.side]
    return any(is_partition(c) or (c.field == row.field and c.order == 0) for c in conditions)


def _indices(writer: _Writer, rows: Sequence[Row]) -> list[str]:
    everywhere = {row.field for row in rows if row.node is None}
    return [
        ", ".join(map(str, (*writer.index(row.field), ":" if row.node is None else row.node)))
        for row in rows
        if row.node is None or row.field not in everywhere
    ]
