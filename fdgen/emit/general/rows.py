"""Functions of the state, each with one statement for every row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.discretise.rows import Discretisation, Node, Row, derivative, nodes_of
from fdgen.emit import features
from fdgen.emit.blocks import Assignment, Faces, shared_once
from fdgen.emit.general.printed import without_calls
from fdgen.emit.names import names_in
from fdgen.emit.printer import tidy_powers
from fdgen.emit.samples import STATE, Sampler
from fdgen.emit.sites import Site
from fdgen.problem.symbols import Call, Jet

# What a function sets for one row: each target, with {} for the node's index, and its value.
Entries = Callable[[Row], list[Assignment]]


@dataclass(frozen=True)
class StateFunction:
    """A function of the state, the fixed values and the time level, in no form as yet."""

    name: str
    doc: str
    opening: tuple[str, ...]
    face_stem: str
    entries: Entries
    result: str  # empty if it changes the state instead
    closing: Callable[[], list[tuple[Site, list[Assignment]]]] = list  # after the rows, in order


class Writer:
    def __init__(self, scheme: Discretisation, sampler: Sampler, extra: int = 0) -> None:
        self.extra = extra  # the scalars in the state
        self.scheme, self.sampler, self.fields = scheme, sampler, scheme.problem.fields
        self.counter = sampler.names.fresh("i", "node")
        self.size = sampler.names.fresh("n", "size")
        self.is_single = len(self.fields) == 1 and not extra
        self.state = sampler.fields[self.fields[0]] if self.is_single else sampler.names.once("y")
        nodes = (node for row in scheme.rows for node in nodes_of(row.rate))
        self.reach = max(int(abs(node.offset)) for node in nodes)

    def functions(self) -> list[StateFunction]:
        found = [self._rate(), self._jacobian()]
        if features.stores(self.scheme):
            found += [self._stored(), self._stored_slopes()]
        found += [self._impose()]
        if self.scheme.diffusion_matrix is not None:
            found += [self._diffusion_matrix()]
        if features.own_diffusivities(self.scheme):
            found += [self._diffusivity()]
        return found

    def body(self, function: StateFunction, *, looped: bool) -> list[str]:
        """With `looped`, the loops that Numba compiles, which call no Python."""
        counter = self.counter * looped
        faces, lines = Faces(self.sampler, function.face_stem, counter), []
        blocks = [
            (site, [entry for row in rows for entry in function.entries(row)])
            for site, rows in self._sites(counter)
        ]
        for site, entries in blocks + function.closing():
            assignments = []
            for target, value in entries:
                value = without_calls(value, self.scheme.problem, *STATE) if looped else value
                if value != 0:
                    lowered = tidy_powers(self.sampler.lowered(value, site, faces))
                    assignments.append((target.format(site.position()), lowered))
            block = shared_once(assignments, self.sampler, looped)
            if site.counter and block:
                block = [site.loop(self.size), *(f"    {line}" for line in block)]
            lines += block
        ending = [f"return {function.result}"] * bool(function.result)
        return [*function.opening, *faces.lines(self.size), *lines, *ending]

    def views(self, names: Sequence[str], whole: str, used: set[str] | None = None) -> list[str]:
        """Lines that name each field's part of a flat array."""
        size = sympy.Symbol(self.size)
        bounds = ["", *(str(k * size).replace("*", " * ") for k in range(1, len(names) + 1))]
        return [
            f"{name} = {whole}[{bounds[k]}{':' if k == 0 else ' : '}{bounds[k + 1]}]"
            for k, name in enumerate(names)
            if not self.is_single and (used is None or name in used)
        ]

    def head(self, lines: Sequence[str]) -> list[str]:
        """The lines that give the fields and the number of nodes to those that follow."""
        views = self.views(list(self.sampler.fields.values()), self.state, names_in(lines))
        nodes = f"len({self.state})" + f" - {self.extra}" * bool(self.extra)
        if len(self.fields) > 1:
            nodes = f"{f'({nodes})' if self.extra else nodes} // {len(self.fields)}"
        return [f"{self.size} = {nodes}"] * (self.size in names_in([*views, *lines])) + views

    def stored_by(self) -> list[Expr]:
        """What a stored quantity may depend on."""
        return [Node(field) for field in self.fields]

    def _sites(self, counter: str) -> list[tuple[Site, tuple[Row, ...]]]:
        scheme = self.scheme
        margin = scheme.problem.options.accuracy // 2
        sites = [(Site("interior", margin, counter=counter), scheme.interior)]
        if scheme.problem.periodic:
            seam = [*range(margin), *range(-margin, -1)]
            return sites + [(Site("edge", node, periodic=True), scheme.interior) for node in seam]
        rows = [row for wall in scheme.walls for row in wall.rows]
        nodes = dict.fromkeys(row.node or 0 for row in rows)
        return sites + [(Site("edge", n), tuple(r for r in rows if r.node == n)) for n in nodes]

    def _by_field(
        self, name: str, doc: str, pattern: str, face_stem: str, value: Callable[[Row], Expr]
    ) -> StateFunction:
        """A function that gives one number for each row."""
        once, fields = self.sampler.names.once, self.sampler.fields
        parts = {u: once((name, u), pattern.format(fields[u])) for u in self.fields}
        whole = parts[self.fields[0]] if self.is_single else once(name, name.strip("_"))
        opening = (f"{whole} = np.zeros(len({self.state}))", *self.views([*parts.values()], whole))

        def entries(row: Row) -> list[Assignment]:
            return [(f"{parts[row.field]}[{{}}]", value(row))]

        return StateFunction(name, doc, opening, face_stem, entries, whole)

    def _table(
        self, name: str, doc: str, shape: Sequence[int], face_stem: str, entries: Entries
    ) -> StateFunction:
        """A function that gives an array, whose last axis runs over the nodes."""
        result = self.sampler.names.once(name, "jac" if name == "_jacobian" else "values")
        opening = (f"{result} = np.zeros(({', '.join(map(str, shape))}, {self.size}))",)

        def named(row: Row) -> list[Assignment]:
            return [(f"{result}[{index}, {{}}]", value) for index, value in entries(row)]

        is_singular = name == "_jacobian" and features.has_singular_slopes(self.scheme)
        returned = f"_finite_part({result})" if is_singular else result
        return StateFunction(name, doc, opening, face_stem, named, returned)

    def _index(self, *fields: Jet) -> str:
        return ", ".join(str(self.fields.index(field)) for field in fields)

    def _rate(self) -> StateFunction:
        what = "d(stored)/dt" if features.stores(self.scheme) else "du/dt"
        doc = f"The derived rows: {what}, or the residual of a row with no time derivative."
        pattern = "{}_rate" if features.stores(self.scheme) else "{}_t"
        return self._by_field("_rate", doc, pattern, "flux", lambda row: row.rate)

    def _jacobian(self) -> StateFunction:
        def entries(row: Row) -> list[Assignment]:
            nodes = sorted(nodes_of(row.rate), key=lambda n: (self.fields.index(n.field), n.offset))
            return [
                (f"{self._index(row.field, n.field)}, {n.offset + self.reach}", slope(row.rate, n))
                for n in nodes
            ]

        doc = (
            "`[a, b, j, i]` is the derivative of field a's row at node i by field b at "
            f"`i + j - {self.reach}`."
        )
        count = len(self.fields)
        return self._table("_jacobian", doc, (count, count, 2 * self.reach + 1), "dflux", entries)

    def _stored(self) -> StateFunction:
        doc = "What each row stores. A step changes it by exactly what the rates deliver."
        return self._by_field("_stored", doc, "{}_stored", "", features.stored)

    def _stored_slopes(self) -> StateFunction:
        def entries(row: Row) -> list[Assignment]:
            stored = features.stored(row)
            by = enumerate(self.stored_by())
            return [(f"{self._index(row.field)}, {b}", slope(stored, value)) for b, value in by]

        doc = "`[a, b, i]` is the derivative of what field a stores at node i by field b there."
        return self._table(
            "_stored_slopes", doc, (len(self.fields), len(self.stored_by())), "", entries
        )

    def _impose(self) -> StateFunction:
        walls, names = self.scheme.walls, self.sampler.fields
        values = {(u, wall.node): value for wall in walls for u, value in wall.values.items()}

        def entries(row: Row) -> list[Assignment]:
            value = values.get((row.field, row.node)) if row.node is not None else None
            target = f"{names[row.field]}[{{}}]"
            return [] if value is None else [(target, value or sympy.Symbol("0.0"))]

        if self.scheme.problem.periodic:
            seam = tuple(f"{u}[-1] = {u}[0]" for u in names.values())
            return StateFunction(
                "_impose", "The last node is the first again.", seam, "", entries, ""
            )
        doc = "Set the values that the conditions prescribe" + ", which are none" * (not values)
        return StateFunction("_impose", f"{doc}.", (), "", entries, "")

    def _diffusivity(self) -> StateFunction:
        own = features.own_diffusivities(self.scheme)

        def entries(row: Row) -> list[Assignment]:
            found = own.get(row.field, ()) if row.node is None else ()
            return [(f"{list(own).index(row.field)}, {k}", value) for k, value in enumerate(found)]

        doc = "The diffusivity of each field, on either side of each inner node."
        return self._table("_diffusivity", doc, (len(own), 2), "conductance", entries)

    def _diffusion_matrix(self) -> StateFunction:
        matrix = self.scheme.diffusion_matrix or ()

        def entries(row: Row) -> list[Assignment]:
            rows = enumerate(matrix if row is self.scheme.interior[0] else ())
            return [(f"{a}, {b}", value) for a, line in rows for b, value in enumerate(line)]

        doc = "At each inner node, over the fields that diffuse."
        return self._table("_diffusion_matrix", doc, (len(matrix),) * 2, "conductance", entries)


def slope(expr: Expr, by: Expr) -> Expr:
    """A property's second derivative is left out: differences of differences would be noise."""
    exact = derivative(expr, by)
    return exact.xreplace({c: sympy.S.Zero for c in exact.atoms(Call) if sum(c.orders) > 1})
