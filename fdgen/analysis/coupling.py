"""How the fields of a system act on each other."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from fdgen.analysis.frozen import spatial_weights
from fdgen.analysis.plain import plain
from fdgen.analysis.signs import NoClosedForm
from fdgen.analysis.weights import conditions, is_usually_positive, largest
from fdgen.discretise.rows import Discretisation, Row, nodes_of
from fdgen.problem.symbols import Jet, Space, usual_sign


def blocks(scheme: Discretisation) -> list[list[Row]]:
    """The interior rows, grouped by fields that act on each other both ways.

    What acts one way only makes the matrix block triangular, and leaves its eigenvalues alone.
    """
    fields = scheme.problem.fields
    reads = {field: {field} for field in fields}
    for row in scheme.rows if len(fields) > 1 else ():
        reads[row.field] |= {node.field for node in nodes_of(row.rate + (row.stored or 0))}
    for middle in fields:
        for field in fields:
            if middle in reads[field]:
                reads[field] |= reads[middle]
    groups = (tuple(v for v in fields if v in reads[u] and u in reads[v]) for u in fields)
    return [[row for row in scheme.interior if row.field in g] for g in dict.fromkeys(groups)]


def reactions(scheme: Discretisation, rows: Sequence[Row]) -> sympy.Matrix | None:
    """The Jacobian of the reactions, or None if the fields also act through their gradients."""
    problem, fields = scheme.problem, [row.field for row in rows]
    if any(row.algebraic for row in rows):
        raise NoClosedForm("a constraint couples the fields")
    for row in rows:
        if row.stored is not None and any(n.field != row.field for n in nodes_of(row.stored)):
            raise NoClosedForm("the fields share a stored quantity")
    for condition in problem.conditions:
        read = {jet.base for jet in condition.residual.atoms(Jet)}
        if condition.field in fields and read & set(fields) - {condition.field}:
            raise NoClosedForm(f"the {condition.side} end couples the fields")
    weights = [[spatial_weights(problem, row, field) for field in fields] for row in rows]
    for a, row_weights in enumerate(weights):
        others = row_weights[:a] + row_weights[a + 1 :]
        if any(sympy.expand_mul(w) != 0 for other in others for j, w in other.items() if j):
            return None
    sums = ([sympy.expand_mul(sympy.Add(*w.values())) for w in row] for row in weights)
    return sympy.Matrix([[sympy.factor_terms(plain(entry)) for entry in row] for row in sums])


def dominance(rates: sympy.Matrix, varies: bool) -> tuple[list[Expr], tuple[sympy.Rel, ...]]:
    """What is assumed, and what is needed, for each field's decay to outweigh its coupling.

    The fields can then be scaled so that this holds in every row. If the rates vary in space, no
    one scale need serve everywhere, so the rows must do as they are.
    """
    assumed = [e * sign for e in rates if (sign := usual_sign(e))]
    sizes = rates.applyfunc(lambda e: e * usual_sign(e) or abs(e))
    count = range(rates.rows)
    by_rows = [-rates[a, a] - sum(sizes[a, b] for b in count if b != a) for a in count]
    by_columns = [-rates[a, a] - sum(sizes[b, a] for b in count if b != a) for a in count]
    options = [by_rows] if varies else [by_rows, by_columns]
    if rates.rows == 2 and not varies:
        pair = rates[0, 0] * rates[1, 1] - sizes[0, 1] * sizes[1, 0]
        options.insert(0, [-rates[0, 0], -rates[1, 1], pair])
    options = [[sympy.expand_mul(margin) for margin in option] for option in options]
    margins = min(options, key=lambda option: sum(not is_usually_positive(m) for m in option))
    if any(usual_sign(margin) < 0 for margin in margins):
        raise NoClosedForm("the coupling between the fields outweighs their decay")
    assumed += [margin for margin in margins if is_usually_positive(margin)]
    return assumed, conditions(margin for margin in margins if not is_usually_positive(margin))


def growth(rates: sympy.Matrix, symmetric: bool) -> Expr:
    """A rate that no mode outgrows. Among `symmetric` operators, a rotation adds nothing."""
    rates = (rates + rates.T) / 2 if symmetric else rates
    count = range(rates.rows)
    sums = [rates[a, a] + sum(abs(rates[a, b]) for b in count if b != a) for a in count]
    return largest(sums)


def varies_in_space(scheme: Discretisation, rows: Sequence[Row]) -> tuple[bool, bool]:
    """Whether the reactions do, and whether the fields weigh their cells differently."""
    equations = [e for e in scheme.problem.equations if e.field in [row.field for row in rows]]
    reacting = [(e.source.diff(row.field) / e.capacity) for e in equations for row in rows]
    cells = [e.capacity / term.weight for e in equations for term in e.fluxes]
    return (
        any(sympy.factor_terms(rate).has(Space) for rate in reacting),
        any(sympy.factor_terms(cell / cells[0]).has(Space) for cell in cells),
    )
