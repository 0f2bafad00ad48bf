"""The functions of a scheme with scalars, readings or moving ends."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from fdgen.discretise.border import AtEnd, AtPoint, Border, OverCells
from fdgen.discretise.rows import Discretisation, Node, Row, flattened, nodes_of
from fdgen.emit import features
from fdgen.emit.blocks import Assignment
from fdgen.emit.general.rows import StateFunction, Writer, slope
from fdgen.emit.names import names_in
from fdgen.emit.samples import Local, Sampler
from fdgen.emit.sites import Site
from fdgen.problem.quantities import LEFT, RIGHT, Scalar
from fdgen.problem.symbols import Jet

_SITES = {"left": Site("edge", 0), "right": Site("edge", -1)}
_ANYWHERE = _SITES["left"]  # for what holds neither a node nor the space variable
_AT_POINT, _ADD_POINT, _ADD_SHIFTED = map(
    sympy.Function, ("_at_point", "_add_point", "_add_shifted")
)
Block = tuple[Site, list[Assignment]]


class ScalarWriter(Writer):
    """The state holds the fields, and after them the scalars."""

    def __init__(self, scheme: Discretisation, sampler: Sampler, border: Border) -> None:
        super().__init__(scheme, sampler, len(border.rows))
        self.border, self.unknowns = border, border.unknowns
        self.widths = sampler.fixed(
            "widths", f"_{'ring' if scheme.problem.periodic else 'cell'}_widths({sampler.grid})"
        )

    def functions(self) -> list[StateFunction]:
        border, found = self.border, {f.name: f for f in super().functions()}
        if border.rows:
            rates = [row.rate for row in border.rows]
            found["_rate"] = self._with_scalars(found["_rate"], rates)
            if "_stored" in found:
                held = [sympy.S.Zero if row.algebraic else row.unknown for row in border.rows]
                found["_stored"] = self._with_scalars(found["_stored"], held)
            found["_jacobian"] = replace(found["_jacobian"], name="_band")
        more = [self._columns(), self._scalar_slopes(), self._begin()] if border.rows else []
        doc = "The watches" + ", of which there are none" * (not border.watches)
        more += [self._listed("_watched", f"{doc}.", [watch.value for watch in border.watches])]
        if border.stops:
            doc = "A number for each stop, which holds where that is not negative."
            more += [self._listed("_margins", doc, [stop.value for stop in border.stops])]
        if border.physical.moving or read_places(border):
            ends = [border.motion.left, border.motion.right]
            doc = "Where the two ends are, and then each place that is read."
            more += [self._listed("_places", doc, ends + [p for _, p in read_places(border)])]
        return [*found.values(), *more]

    def head(self, lines: Sequence[str]) -> list[str]:
        used, names = names_in(lines), self.sampler.scalar
        scalars = enumerate(self.unknowns, start=-len(self.unknowns))
        taken = [f"{names(p)} = {self.state}[{k}]" for k, p in scalars if names(p) in used]
        return [*super().head(lines), *taken]

    def stored_by(self) -> list[Expr]:
        return [*super().stored_by(), *self.unknowns]

    def _with_scalars(self, function: StateFunction, values: Sequence[Expr]) -> StateFunction:
        targets = (f"{function.result}[{k}]" for k in range(-len(values), 0))
        return self._reading(function, list(zip(targets, values, strict=True)))

    def _listed(self, name: str, doc: str, values: Sequence[Expr]) -> StateFunction:
        result = self.sampler.names.once("values")
        opening = (f"{result} = np.zeros({len(values)})",)
        function = StateFunction(name, doc, opening, "flux", lambda _: [], result)
        return self._reading(function, [(f"{result}[{k}]", v) for k, v in enumerate(values)])

    def _begin(self) -> StateFunction:
        starts = {row.unknown: row.start for row in self.border.rows if row.start}
        function = StateFunction(
            "_begin", "Start the scheme's own scalars.", (), "", lambda _: [], ""
        )
        places = {p: k for k, p in enumerate(self.unknowns, start=-len(self.unknowns))}
        targets = [(f"{self.state}[{places[p]}]", starts[p]) for p in starts]
        return self._reading(function, targets)

    def _columns(self) -> StateFunction:
        result, size = self.sampler.names.once("columns"), f"len({self.state}) - {self.extra}"
        offsets = {u: self._offset(u) for u in self.fields}

        def entries(row: Row) -> list[Assignment]:
            return [
                (f"{self._view(result, k, row.field)}[{{}}]", slope(row.rate, unknown))
                for k, unknown in enumerate(self.unknowns)
                if row.rate.has(unknown)
            ]

        felt = [
            (k, u)
            for k, p in enumerate(self.unknowns)
            for u in self.fields
            if any(r.field == u and slope(r.rate, p) != 0 for r in self.scheme.rows)
        ]
        opening = [f"{result} = np.zeros(({self.extra}, {size}))"]
        opening += [f"{self._view(result, k, u)} = {result}[{k}, {offsets[u]}]" for k, u in felt]
        is_singular = features.has_singular_slopes(self.scheme)
        doc = "`[k]` holds the derivatives of the fields' rows by scalar k."
        returned = f"_finite_part({result})" if is_singular else result
        return StateFunction("_columns", doc, tuple(opening), "dflux", entries, returned)

    def _view(self, table: str, k: int, field: Jet) -> str:
        wish = f"{self.sampler.fields[field]}_by_{self.sampler.scalar(self.unknowns[k])}"
        return self.sampler.names.once((table, k, field), wish)

    def _offset(self, field: Jet) -> str:
        a, size = self.fields.index(field), sympy.Symbol(self.size)
        return (
            f"{a * size or ''} : {(a + 1) * size}".replace("*", " * ")
            .strip()
            .replace(": ", ":", a == 0)
        )

    def _scalar_slopes(self) -> StateFunction:
        """By the chain rule, through each probe."""
        result, m = self.sampler.names.once("slopes"), self.extra
        direct: list[Assignment] = []
        through: list[Block] = []
        cells: dict[str, Mapping[int | None, Expr]] = {}
        for k, row in enumerate(self.border.rows):
            direct += [
                (f"{result}[{k}, {j - m}]", slope(row.rate, p)) for j, p in enumerate(self.unknowns)
            ]
            for symbol in sorted(row.rate.atoms(Scalar) & set(self.border.probes), key=str):
                through += self._chain(f"{result}[{k}", slope(row.rate, symbol), symbol, cells)
        doc = "`[k]` holds the derivatives of scalar k's row by the whole state."
        opening = (f"{result} = np.zeros(({m}, len({self.state})))",)
        function = StateFunction(
            "_scalar_slopes", doc, opening, "dflux", lambda _: [], f"_finite_part({result})"
        )
        return self._reading(function, direct, through, cells)

    def _chain(
        self, row: str, factor: Expr, symbol: Scalar, cells: dict[str, Mapping[int | None, Expr]]
    ) -> Iterator[Block]:
        """Add `factor` times a probe's derivatives to a row. `cells` collects the arrays needed."""
        probe, name = self.border.probes[symbol], self.sampler.scalar(symbol)
        corner = {p: f"{row}, {j - self.extra}] +" for j, p in enumerate(self.unknowns)}

        def part(field: Jet) -> Expr:
            return Local(f"{row}, {self._offset(field)}]")

        if isinstance(probe, AtEnd):
            value, site = flattened(probe.value), _SITES[probe.side]
            nodes = sorted(nodes_of(value), key=str)
            by_node = [
                (f"{part(n.field)}[{site.position(n.offset)}] +", slope(value, n)) for n in nodes
            ]
            by_scalar = [(target, slope(value, p)) for p, target in corner.items()]
            yield site, [(target, factor * value) for target, value in by_node + by_scalar]
        elif isinstance(probe, AtPoint):
            order, where = probe.jet.nx, (sympy.Symbol(self.sampler.grid), probe.place)
            added = _ADD_POINT(
                part(probe.jet.base), factor * probe.factor, *where, _int(order), _int(probe.width)
            )
            value, further = (self._at_point(probe, order + k) for k in (0, 1))
            by_scalar = [
                (
                    target,
                    factor
                    * (
                        slope(probe.factor, p) * value
                        + probe.factor * slope(probe.place, p) * further
                    ),
                )
                for p, target in corner.items()
            ]
            yield _ANYWHERE, [("", added), *by_scalar]
        else:
            nodes = sorted({n for mean in probe.means.values() for n in nodes_of(mean)}, key=str)
            held: list[Expr] = [p for p in corner if sympy.Tuple(*probe.means.values()).has(p)]
            for by in held + nodes:
                array = self.sampler.names.once((symbol, by), f"{name}_slope")
                cells[array] = {node: slope(mean, by) for node, mean in probe.means.items()}
                if isinstance(by, Node):
                    weighted = factor * Local(f"({self.widths} * {array})")
                    yield _ANYWHERE, [("", _ADD_SHIFTED(part(by.field), weighted, _int(by.offset)))]
                else:
                    yield _ANYWHERE, [(corner[by], factor * self._summed(array))]

    def _reading(
        self,
        function: StateFunction,
        assignments: Sequence[Assignment],
        blocks: Sequence[Block] = (),
        cells: Mapping[str, Mapping[int | None, Expr]] | None = None,
    ) -> StateFunction:
        """End a function with statements about scalars, after the probes that those hold."""
        last = [(_ANYWHERE, list(assignments)), *blocks]
        used = sympy.Tuple(*(value for _, block in last for _, value in block)).atoms(Scalar)
        arrays, first = dict(cells or {}), []
        for symbol, probe in self.border.probes.items():
            if symbol not in used:
                continue
            name = self.sampler.scalar(symbol)
            if isinstance(probe, OverCells):
                array = self.sampler.names.once((symbol, "means"), f"{name}_means")
                arrays[array] = probe.means
                first.append((_ANYWHERE, [(name, self._summed(array))]))
            elif isinstance(probe, AtPoint):
                first.append(
                    (_ANYWHERE, [(name, probe.factor * self._at_point(probe, probe.jet.nx))])
                )
            else:
                first.append(
                    (_SITES[probe.side], [(name, flattened(probe.value) or sympy.Symbol("0.0"))])
                )
        opening = (*function.opening, *(f"{array} = np.zeros({self.size})" for array in arrays))
        entries = _with_means(function.entries, arrays, self.fields[0])
        return replace(function, opening=opening, entries=entries, closing=lambda: first + last)

    def _at_point(self, probe: AtPoint, order: int) -> Expr:
        arrays = (self.sampler.fields[probe.jet.base], self.sampler.grid)
        return _AT_POINT(*map(Local, arrays), probe.place, _int(order), _int(probe.width))

    def _summed(self, array: str) -> Expr:
        return Local(f"np.sum({self.widths} * {array})")


def _int(number: object) -> Expr:
    """An argument that the printer would otherwise make a float."""
    return sympy.Symbol(str(number))


def _with_means(
    entries: Callable[[Row], list[Assignment]],
    arrays: Mapping[str, Mapping[int | None, Expr]],
    first: Jet,
) -> Callable[[Row], list[Assignment]]:
    """Fill each array along with the rows of the first field."""

    def both(row: Row) -> list[Assignment]:
        means = arrays.items() if row.field == first else ()
        return entries(row) + [(f"{array}[{{}}]", by_node[row.node]) for array, by_node in means]

    return both


def read_places(border: Border) -> list[tuple[str, Expr]]:
    """Each reading that names a place other than an end, with where that is now."""
    ends = (LEFT, RIGHT, border.motion.left, border.motion.right)
    found = ((reading, place) for reading in border.readings for place in reading.places)
    return [(str(r), border.motion.mapped(place)) for r, place in found if place not in ends]
